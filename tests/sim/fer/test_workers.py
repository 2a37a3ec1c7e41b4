import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from spherecore import InputError, ToolError
from spherecore_sim.fer import Results, frames, simulate_fer, workers

SNRS = [9, 12]


@pytest.fixture(scope="module")
def expected(small):
    return simulate_fer(small, SNRS, workers=1)


def kill_once_under_way(pids):
    """A progress callback that kills the first of `pids` while batches of 12 dB are running."""

    def progress(activity, done=None):
        if activity.startswith("12 dB") and not progress.killed:
            progress.killed = next(iter(pids()))
            os.kill(progress.killed, signal.SIGKILL)

    progress.killed = None
    return progress


def test_local_workers_change_nothing_even_if_one_dies(small, expected, tmp_path):
    others = set(multiprocessing.active_children())
    kill = kill_once_under_way(
        lambda: (p.pid for p in {*multiprocessing.active_children()} - others)
    )
    with pytest.raises(ToolError, match="a worker process died"):
        simulate_fer(small, SNRS, workers=2, folder=tmp_path, progress=kill)
    assert Results.load(tmp_path).points[-1].stopped_by == "interrupted"
    assert simulate_fer(small, SNRS, workers=2, folder=tmp_path) == expected
    assert set(multiprocessing.active_children()) <= others


def test_ctrl_c_ends_a_workers_task_and_those_queued_behind_it():
    others = set(multiprocessing.active_children())
    with pytest.raises(KeyboardInterrupt), workers._processes(1) as pool:
        futures = [pool.submit(time.sleep, 100) for _ in range(2)]
        raise KeyboardInterrupt
    assert all(future.cancelled() or future.exception() for future in futures)
    assert set(multiprocessing.active_children()) <= others


def test_a_cluster_survives_a_killed_worker_and_names_a_bare_one(small, expected, monkeypatch):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        first_workers = set(cluster.scheduler.workers)
        kill = kill_once_under_way(lambda: (nanny.pid for nanny in cluster.workers.values()))
        results = simulate_fer(small, SNRS, scheduler=cluster.scheduler_address, progress=kill)
        assert len(first_workers - set(cluster.scheduler.workers)) == 1
        assert results == expected

        # This function exists here alone, as all of spherecore does if a worker lacks it.
        monkeypatch.setitem(sys.modules, "not_installed", SimpleNamespace(send=frames.send))
        monkeypatch.setattr(frames.send, "__module__", "not_installed")
        with pytest.raises(ToolError, match="install this spherecore on every worker"):
            simulate_fer(small, SNRS, scheduler=cluster.scheduler_address)


def test_a_scheduler_that_does_not_answer_is_named(small, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            simulate_fer(small, SNRS, scheduler=address)


def test_a_malformed_address_is_named(small):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="unknown address scheme"):
        simulate_fer(small, SNRS, scheduler="tpc://")


def test_without_dask_the_extra_is_named(small, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ToolError, match=r"spherecore\[cluster\]"):
        simulate_fer(small, SNRS, scheduler="unused")


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 2, "scheduler": "unused"}])
def test_a_worker_count_that_cannot_be_met_is_refused(small, options):
    with pytest.raises(InputError, match="worker"):
        simulate_fer(small, SNRS, **options)


def test_a_script_without_a_main_guard_is_told_so_and_does_not_hang(tmp_path):
    (tmp_path / "script.py").write_text(
        "from spherecore_sim.fer import FerSettings, simulate_fer\n"
        "simulate_fer(FerSettings(scheme='uniform'), [10], workers=2, folder='out')\n"
    )
    script = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )
    assert "ToolError: a worker process died" in script.stderr
