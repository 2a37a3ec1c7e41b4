"""Writing results: whole or not at all, and never over a user's file."""

import atexit
import hashlib
import json
import os
import secrets
import stat
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock
from platformdirs import user_cache_path

from spherecore.errors import InputError

# Lists what spherecore wrote in a folder, so that a rerun can tell its own files from the user's.
LEDGER = ".spherecore-written.json"


def cache_folder(purpose: str) -> Path:
    """A folder for things that can be rebuilt.

    Args:
        purpose: Its name under SPHERECORE_CACHE, the user's cache or else the temporary folder.

    Returns:
        The folder, which exists and can be written to.

    Raises:
        InputError: If SPHERECORE_CACHE cannot be written to, or no folder at all can.
    """
    remedy = "set SPHERECORE_CACHE to a folder that you can write to"
    if chosen := os.environ.get("SPHERECORE_CACHE"):
        folder = Path(chosen).absolute() / purpose
    elif (root := user_cache("spherecore")) and can_write(root / purpose):
        folder = root / purpose
    else:
        try:
            folder = _temporary_cache() / purpose
        except OSError:
            raise InputError(f"there is no home folder and no temporary folder; {remedy}") from None
    if not can_write(folder):
        raise InputError(f"cannot write to the cache folder {folder}; {remedy}")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def user_cache(program: str) -> Path | None:
    """A program's usual cache folder, or None if there is no home or it cannot be written to."""
    with suppress(KeyError, OSError, RuntimeError):
        folder = user_cache_path(program)
        if folder.is_absolute() and can_write(folder):
            return folder
    return None


def can_write(folder: Path) -> bool:
    """Whether files can be made in a folder, once it is made itself."""
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    return os.access(nearest, os.W_OK | os.X_OK) and nearest.is_dir()


@cache
def _temporary_cache() -> Path:
    """Programs are run from the cache, so it must be a folder that nobody else can write to."""
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir(), f"cache-of-spherecore-{os.getuid()}")
        with suppress(FileExistsError):
            folder.mkdir(mode=0o700)
        found = folder.lstat()
        is_ours = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid()
        if is_ours and not found.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
            return folder
    own = tempfile.TemporaryDirectory(prefix="spherecore")
    atexit.register(own.cleanup)
    return Path(own.name)


def lock_for(path: Path) -> FileLock:
    """A lock that keeps other spherecore processes away from `path`, and leaves no file there."""
    return FileLock(cache_folder("locks") / _digest(os.fsencode(path.resolve())))


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only if the block ends without an error."""
    with _partial_beside(path) as partial:
        with partial.open("xb") as file:
            yield file
        partial.replace(path)


def check_writable(folder: Path, names: list[str]) -> None:
    """Refuse, before long work starts, if `write_files` would later refuse these names."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; give a folder with -o")
    ledger = _read_ledger(folder)
    for path in (folder / name for name in names):
        if path.exists() and not _is_ours(path, ledger):
            raise InputError(
                f"{path} exists, and spherecore did not write it or it was edited since; "
                "move it away, or choose another folder with -o"
            )


def write_files(folder: Path, files: Mapping[str, str | bytes]) -> list[Path]:
    """Write files into a folder, replacing only what spherecore wrote and nobody changed."""
    contents = {
        name: data.encode() if isinstance(data, str) else data for name, data in files.items()
    }
    with lock_for(folder):
        changed = [name for name, data in contents.items() if not _holds(folder / name, data)]
        check_writable(folder, changed)
        folder.mkdir(parents=True, exist_ok=True)
        ledger = _read_ledger(folder) | {name: _digest(data) for name, data in contents.items()}
        staged = {name: contents[name] for name in changed}
        staged[LEDGER] = json.dumps(ledger, indent=1, sort_keys=True).encode()
        _replace_together({folder / name: data for name, data in staged.items()})
    return [folder / name for name in contents]


def remove_unedited(folder: Path, names: Iterable[str]) -> None:
    """Remove those of the named files that spherecore wrote and nobody changed."""
    with lock_for(folder):
        ledger = _read_ledger(folder)
        for path in (folder / name for name in names):
            if path.parent == folder and _is_ours(path, ledger):
                path.unlink()


def _replace_together(files: Mapping[Path, bytes]) -> None:
    """Nothing is renamed until everything is written, so a full disk changes nothing."""
    with ExitStack() as stack:
        partials = {path: stack.enter_context(_partial_beside(path)) for path in files}
        for path, data in files.items():
            partials[path].write_bytes(data)
        try:
            _rename(partials)
        except KeyboardInterrupt:
            # Stopping now would leave a mix of old and new files.
            _rename(partials)
            raise


def _rename(partials: Mapping[Path, Path]) -> None:
    for path, partial in partials.items():
        if partial.exists():
            partial.replace(path)


@contextmanager
def _partial_beside(path: Path) -> Iterator[Path]:
    """A name to write under. The file goes with the block, or if the process ends within it."""
    partial = path.with_name(f".spherecore-{secrets.token_hex(6)}.partial")

    def remove() -> None:
        partial.unlink(missing_ok=True)

    atexit.register(remove)
    try:
        yield partial
    finally:
        remove()
        atexit.unregister(remove)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.read_bytes() == data


def _is_ours(path: Path, ledger: Mapping[str, str]) -> bool:
    return path.is_file() and ledger.get(path.name) == _digest(path.read_bytes())


def _read_ledger(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / LEDGER).read_bytes()))
    except (OSError, TypeError, ValueError):
        # Without a ledger every file counts as the user's, which is the safe side.
        return {}
