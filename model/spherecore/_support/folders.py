"""Where caches go: in the user's home, or in the temporary folder if there is none."""

import atexit
import os
import stat
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from spherecore.errors import InputError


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


def has_home() -> bool:
    """Whether the user has a home folder that can be written to."""
    with suppress(RuntimeError):
        return can_write(Path.home())
    return False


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
