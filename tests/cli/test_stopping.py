"""Ctrl-C and SIGTERM end a command and its children, quietly, and leave nothing half made."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from hardware import needs_icarus
from spherecore_sim.fer import Results

SPHERECORE = [sys.executable, "-m", "spherecore_cli"]
PATIENCE = 120
WAYS = {
    "ctrl-c": (os.killpg, signal.SIGINT),
    "sigint": (os.kill, signal.SIGINT),
    "sigterm": (os.kill, signal.SIGTERM),
    "sigterm-to-group": (os.killpg, signal.SIGTERM),
}
FER = "fer --scheme uniform --snr 10 --errors 10000000 --max-frames 10000000 -o out"


class Run:
    """A command in a session of its own, by which its children are known even as orphans."""

    def __init__(self, command, folder, **environment):
        self.folder = folder
        (folder / "tmp").mkdir()
        with (folder / "log").open("w") as log, (folder / "results").open("w") as results:
            self.process = subprocess.Popen(
                command,
                cwd=folder,
                env=os.environ | {"TMPDIR": str(folder / "tmp")} | environment,
                stdout=results,
                stderr=log,
                start_new_session=True,
                # A test run in the background inherits an ignored SIGINT.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def programs(self):
        names = []
        for process in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                if os.getsid(process.pid) == self.process.pid and process.status() != "zombie":
                    names.append(process.name())
        return names

    def has_loaded(self, library):
        return any(library in part.path for part in psutil.Process(self.process.pid).memory_maps())

    def wait_for(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert self.process.poll() is None and time.monotonic() < deadline, self.log
            time.sleep(0.02)

    def stop(self, way):
        """Send the signal, check all that must hold, and return the seconds that the end took."""
        send, number = WAYS[way]
        start = time.monotonic()
        send(self.process.pid, number)
        status = self.process.wait(PATIENCE)
        seconds = time.monotonic() - start
        if status == -number and (self.folder / "results").stat().st_size:
            pytest.skip("the command had finished, and Python was closing down")
        assert status == 130, self.log
        assert self.log.endswith("Error: interrupted\n")
        assert not re.search("Traceback|Warning|Exception|Abort|Error(?!: interrupted)", self.log)
        # A killed process takes a moment to go.
        while self.programs() and time.monotonic() < start + seconds + 1:
            time.sleep(0.02)
        assert not self.programs()
        assert not [*(self.folder / "tmp").iterdir(), *self.folder.rglob("*.partial")]
        return seconds


def test_start_up_can_be_stopped(tmp_path):
    with Run([*SPHERECORE, *FER.split()], tmp_path) as run:
        run.wait_for(lambda: run.has_loaded("numpy"))
        run.stop("ctrl-c")


@needs_icarus
@pytest.mark.parametrize("way", ["ctrl-c", "sigterm"])
def test_icarus_stops(tmp_path, way):
    arguments = ["simulate", "toy", "--simulator", "icarus", "--blocks", "5000"]
    with Run([*SPHERECORE, *arguments], tmp_path) as run:
        run.wait_for(lambda: "vvp" in run.programs())
        run.stop(way)


def test_fer_ends_its_workers_and_keeps_its_counts(tmp_path):
    with Run([*SPHERECORE, *FER.split(), "--workers", "2"], tmp_path) as run:
        run.wait_for(lambda: "errors in" in run.log)
        run.stop("sigterm")
    (point,) = Results.load(tmp_path / "out").points
    assert point.frames > 0 and point.stopped_by == "interrupted"


STUCK = """
import pathlib, tempfile, time
from concurrent.futures import ThreadPoolExecutor
from spherecore_cli.stopping import stoppable
with stoppable():
    from spherecore._support import output, programs
    with tempfile.TemporaryDirectory(), output.atomic_file(pathlib.Path("result")) as file:
        tree = ["sh", "-c", "trap '' INT TERM; touch $TMPDIR/left; sleep 999 & wait"]
        ThreadPoolExecutor().submit(programs.run, tree, ".", file)
        while True:
            try:
                time.sleep(999)
            except KeyboardInterrupt:
                pass
"""


def test_code_that_never_unwinds_and_children_that_ignore_signals_end_too(tmp_path):
    with Run([sys.executable, "-c", STUCK], tmp_path) as run:
        run.wait_for(lambda: "sleep" in run.programs())
        run.stop("ctrl-c")
    assert not (tmp_path / "result").exists()


COMMANDS = [
    "bench",
    "compare jess-3x44",
    "deshape jess-3x44 blocks.csv out",
    f"{FER} --workers 1",
    f"{FER} --workers 2",
    "fer jess-3x44 --snr 30 --rtl --workers 2",
    "generate jess-3x44",
    "info jess-3x44-exact",
    "init --block-length 400 --gains 1,0.8,0.5 --snr 20",
    "rate-loss",
    "reproduce",
    "shape jess-3x44 data out",
    "simulate toy",
    pytest.param("simulate toy --simulator icarus --blocks 5000", marks=needs_icarus),
    "tune jess-3x44 --max-penalty-db 0.03",
    pytest.param("tune ess-8ask-96 --device ice40-hx8k", marks=pytest.mark.fpga),
    pytest.param("synth jess-3x44", marks=pytest.mark.fpga),
    pytest.param("bitstream toy", marks=pytest.mark.fpga),
]


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("delay", [0.3, 1, 3, 10])
@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_stops_at_any_time(tmp_path, command, delay, way, record_property):
    with (tmp_path / "data").open("wb") as data:
        data.truncate(200_000_000 if command.startswith("shape") else 0)
    (tmp_path / "blocks.csv").write_text(("1," * 131 + "1\n") * 100_000)
    # With empty caches, the signal also finds Numba and the C++ compiler at work.
    caches = dict.fromkeys(["SPHERECORE_CACHE", "NUMBA_CACHE_DIR"], str(tmp_path / "cache"))
    with Run([*SPHERECORE, *command.split()], tmp_path, **caches) as run:
        with suppress(subprocess.TimeoutExpired):
            run.process.wait(delay)
            pytest.skip("the command ended before the signal")
        record_property("seconds", run.stop(way))
