"""The two decorators behind all compiled code: `kernel`, and `inlined` for a kernel's helpers.

Numba freezes helpers and constants into a kernel, but its own cache watches only the kernel's file.
So here a cached kernel is named after all the source that its module imports, directly or not.
"""

import ast
import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache, NullCache

from spherecore._support.folders import cache_folder
from spherecore.errors import InputError

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Numba's compiler interface has no types.
_numba: Any = numba


def kernel(function: _Function) -> _Function:
    """Compile a function on its first call, and keep the result on disk wherever that can be done.

    It runs without the GIL, and divides as NumPy does, with no test for zero.
    """
    compiled: _Function = _numba.njit(function, nogil=True, error_model="numpy")
    with suppress(OSError):  # An install without source files has nothing to name a cache after.
        function.__qualname__ += f"_{_version_of(function)}"
        compiled._cache = _disk_cache(function)  # type: ignore[attr-defined]
    return compiled


def inlined(helper: _Function) -> _Function:
    """Mark a kernel's helper, which is compiled and cached as part of the kernel."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    compiled: _Function = _numba.njit(helper, forceinline=True, **options)
    return compiled


class _ForgivingCache(FunctionCache):
    """A full disk or a damaged file costs a compilation, and no more."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):  # A damaged pickle fails in many ways.
            return super().load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        with suppress(OSError):
            self.flush()  # type: ignore[no-untyped-call]
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]


def _disk_cache(function: Callable[..., Any]) -> object:
    """In one of Numba's usual folders if it can write there, or else in ours, or else nowhere."""
    new_cache: Any = _ForgivingCache
    with suppress(RuntimeError):
        return new_cache(function)
    usual = _numba.config.CACHE_DIR
    try:
        _numba.config.CACHE_DIR = str(cache_folder("kernels"))
        return new_cache(function)
    except (InputError, RuntimeError):
        return NullCache()
    finally:
        _numba.config.CACHE_DIR = usual


def _version_of(function: Callable[..., Any]) -> str:
    """A digest of what decides a function's machine code, beside what Numba itself watches."""
    path = Path(inspect.getfile(function))
    root = path.parents[function.__module__.count(".") + (path.stem == "__init__")]
    files = [path]
    for file in files:
        files += sorted(_read_module(root, file)[1].difference(files))
    sources = b"".join(_read_module(root, file)[0] for file in files)
    return hashlib.sha256(sources + bytes([bool(_numba.config.BOUNDSCHECK)])).hexdigest()[:16]


@cache
def _read_module(root: Path, path: Path) -> tuple[bytes, frozenset[Path]]:
    """A module's digest, and the files of its own package that its globals can come from."""
    source, package = path.read_bytes(), path.relative_to(root).parent.parts
    names, nodes = [], list[ast.AST](ast.parse(source).body)
    for node in nodes:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), ".".join(package))
            names += [origin, *(f"{origin}.{alias.name}" for alias in node.names)]
        elif not isinstance(node, ast.FunctionDef | ast.ClassDef | ast.expr):
            nodes += ast.iter_child_nodes(node)
    stems = [root.joinpath(*name.split(".")) for name in names if name.split(".")[0] in package[:1]]
    files = [file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py")]
    return hashlib.sha256(source).digest(), frozenset(filter(Path.is_file, files))
