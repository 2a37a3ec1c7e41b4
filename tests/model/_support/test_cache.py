from concurrent.futures import ThreadPoolExecutor

import pytest

from spherecore._support.cache import cached_build


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SPHERECORE_CACHE", str(tmp_path))


def test_builds_at_once_share_one_result_and_other_inputs_get_their_own():
    built = []
    with ThreadPoolExecutor(4) as pool:
        folders = list(pool.map(lambda key: cached_build("test", key, built.append), "aaab"))
    assert sorted(built) == sorted(set(folders))
    assert len(built) == 2


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_a_build_that_stops_half_way_is_not_kept(error):
    def stop(folder):
        (folder / "half").touch()
        raise error

    with pytest.raises(error):
        cached_build("test", 1, stop)
    folder = cached_build("test", 1, lambda folder: (folder / "whole").touch())
    assert [file.name for file in folder.glob("[!.]*")] == ["whole"]


def test_what_a_killed_process_left_is_built_again():
    folder = cached_build("test", 1, lambda folder: (folder / "half").touch())
    (folder / ".complete").unlink()
    cached_build("test", 1, lambda folder: (folder / "whole").touch())
    assert [file.name for file in folder.glob("[!.]*")] == ["whole"]
