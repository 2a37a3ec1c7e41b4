"""A file that the user names: written whole or not at all, and never over another by accident."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from spherecore._support.output import atomic_file, lock_for
from spherecore.errors import InputError


@contextmanager
def new_file(path: Path, source: Path, *, overwrite: bool) -> Iterator[BinaryIO]:
    with lock_for(path):
        _check_free(path, source, overwrite)
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_file(path) as file:
            yield file
            # A long conversion leaves time for someone to save a file under this name.
            _check_free(path, source, overwrite)


def _check_free(path: Path, source: Path, overwrite: bool) -> None:
    if not path.exists() and not path.is_symlink():
        return
    if path.is_symlink() or not path.is_file():
        raise InputError(f"{path} is a folder, a link or a device; name a file to write")
    if path.samefile(source):
        raise InputError(f"{path} is both the input and the output; name another file to write")
    if not overwrite:
        raise InputError(f"{path} exists; name another file, or replace it with --overwrite")
