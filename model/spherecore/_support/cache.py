"""Builds that are kept, under a name made from everything that goes into them."""

import hashlib
import json
import shutil
from collections.abc import Callable
from pathlib import Path

from spherecore._support.folders import cache_folder
from spherecore._support.output import lock_for

_COMPLETE = ".complete"


def cached_build(purpose: str, inputs: object, build: Callable[[Path], None]) -> Path:
    """A folder that `build` has filled.

    A build that fails or is interrupted leaves nothing that a later run would trust.

    Args:
        purpose: The name of the cache's folder for this kind of build.
        inputs: Whatever decides the content, as JSON data.
        build: Fills the empty folder that it is given.

    Returns:
        The folder.
    """
    name = hashlib.sha256(json.dumps(inputs).encode()).hexdigest()[:24]
    folder = cache_folder(purpose) / name
    with lock_for(folder):
        if not (folder / _COMPLETE).exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True)
            try:
                build(folder)
                (folder / _COMPLETE).touch()
            except BaseException:
                shutil.rmtree(folder, ignore_errors=True)
                raise
    return folder
