"""Writing results: whole or not at all, and never over a user's file."""

import atexit
import hashlib
import json
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock

from spherecore._support.folders import cache_folder
from spherecore.errors import InputError

# Lists what spherecore wrote in a folder, so that a rerun can tell its own files from the user's.
LEDGER = ".spherecore-written.json"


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
