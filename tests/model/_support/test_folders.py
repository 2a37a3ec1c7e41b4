"""A cache is found with or without a home."""

import os
import tempfile

import pytest

from spherecore import InputError
from spherecore._support.folders import _temporary_cache, cache_folder
from spherecore._support.output import write_files


def test_a_cache_that_cannot_be_made_is_explained(monkeypatch):
    monkeypatch.setenv("SPHERECORE_CACHE", os.devnull)
    with pytest.raises(InputError, match="set SPHERECORE_CACHE"):
        cache_folder("builds")


@pytest.fixture
def homeless(tmp_path, monkeypatch):
    """The temporary folder of a user whose home cannot be made."""
    monkeypatch.delenv("SPHERECORE_CACHE", raising=False)
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setenv("HOME", os.devnull)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    _temporary_cache.cache_clear()
    yield tmp_path
    _temporary_cache.cache_clear()


def test_without_a_home_runs_share_a_private_temporary_cache(homeless):
    first = cache_folder("builds")
    _temporary_cache.cache_clear()
    assert cache_folder("builds") == first
    assert (first.parent.parent, first.parent.stat().st_mode & 0o777) == (homeless, 0o700)
    assert write_files(homeless / "out", {"a.v": "text"})


def test_a_temporary_cache_that_others_can_write_to_is_not_used(homeless):
    shared = cache_folder("builds").parent
    shared.chmod(0o777)
    _temporary_cache.cache_clear()
    assert cache_folder("builds").parent != shared
