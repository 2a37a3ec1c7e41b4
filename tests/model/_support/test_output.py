"""Results are written whole or not at all, and never over a user's file."""

import errno
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

from spherecore import InputError
from spherecore._support.output import (
    LEDGER,
    atomic_file,
    check_writable,
    write_files,
)

OLD = {"a.v": "old a", "b.v": "old b"}
NEW = {"a.v": "new a", "b.v": "new b" * 1000}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SPHERECORE_CACHE", str(tmp_path / "cache"))
    folder = tmp_path / "mes résultats"
    write_files(folder, OLD)
    return folder


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != LEDGER}


@contextmanager
def room_for(size):
    """Make the operating system refuse longer files, as a full disk would."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_rerun_replaces_its_own_files_and_keeps_others(folder):
    (folder / "notes.txt").write_text("mine")
    assert write_files(folder, NEW) == [folder / "a.v", folder / "b.v"]
    assert contents(folder) == NEW | {"notes.txt": "mine"}


def test_an_unchanged_file_is_not_touched(folder):
    before = (folder / "a.v").stat()
    write_files(folder, OLD | {"b.v": b"bytes"})
    assert (folder / "a.v").stat().st_ino == before.st_ino


@pytest.mark.parametrize("name", ["b.v", "c.v"], ids=["edited", "not ours"])
def test_a_users_file_is_never_replaced(folder, name):
    (folder / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name} exists.*choose another folder with -o"):
        write_files(folder, NEW | {"c.v": "new c"})
    assert contents(folder) == OLD | {name: "mine"}


@pytest.mark.parametrize("ledger", ["", "[1]", "null", "{"])
def test_without_a_ledger_every_file_is_the_users(folder, ledger):
    (folder / LEDGER).write_text(ledger)
    with pytest.raises(InputError, match="did not write it"):
        write_files(folder, NEW)


def test_a_file_is_no_folder(folder):
    with pytest.raises(InputError, match="is a file; give a folder"):
        check_writable(folder / "a.v", [])


def test_a_full_disk_changes_nothing(folder):
    with pytest.raises(OSError, match=f"Errno {errno.EFBIG}"), room_for(1000):
        write_files(folder, NEW)
    assert contents(folder) == OLD
    write_files(folder, NEW)
    assert contents(folder) == NEW


@pytest.mark.parametrize("call", [0, 1, 2])
@pytest.mark.parametrize(("step", "expected"), [("write_bytes", OLD), ("replace", NEW)])
def test_ctrl_c_leaves_all_the_old_files_or_all_the_new(folder, monkeypatch, step, expected, call):
    real, calls = getattr(Path, step), iter(range(99))

    def interrupted(*arguments):
        real(*arguments)
        if next(calls) == call:
            signal.default_int_handler(signal.SIGINT, None)

    monkeypatch.setattr(Path, step, interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_files(folder, NEW)
    assert contents(folder) == expected
    write_files(folder, dict.fromkeys(NEW, "still ours"))


def test_runs_at_once_do_not_mix_their_files(folder):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda run: write_files(folder, dict.fromkeys(OLD, str(run))), range(24)))
    assert contents(folder).keys() == OLD.keys()
    assert len(set(contents(folder).values())) == 1


def test_a_streamed_file_appears_only_when_it_is_whole(folder):
    with pytest.raises(KeyboardInterrupt), atomic_file(folder / "a.v") as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert contents(folder) == OLD
    with atomic_file(folder / "a.v") as file:
        file.write(b"whole")
    assert contents(folder) == OLD | {"a.v": "whole"}
