"""Running outside programs: apart from the user's settings, and never beyond our own end.

A program stays in our process group, so that the terminal's Ctrl-C, Ctrl-Z and hang-up reach it.
"""

import multiprocessing
import os
import re
import subprocess
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

import psutil  # type: ignore[import-untyped, unused-ignore]

# Variables that a user sets for their own benches and builds, and that would change ours.
_SETTINGS = re.compile(
    r"""(COCOTB|GPI|PYGPI|COVERAGE|VERILATOR|SYSTEMC|IVERILOG|VVP|YOSYS|NEXTPNR|WASMTIME)(_.*)?
    | MODULE | TESTCASE | TOPLEVEL(_LANG)? | RANDOM_SEED | PLUSARGS  # cocotb's older names
    | (GNU)?MAKE(FLAGS|FILES|LEVEL|OVERRIDES) | MFLAGS
    | (USER_)?(CFLAGS|CPPFLAGS|CXXFLAGS|LDFLAGS|LDLIBS) | LOADLIBES | LIBS | SC_LIBS
    | OPT(_FAST|_SLOW|_GLOBAL)? | OBJCACHE | VPATH | (VM|VK|CFG)_.*  # Verilator's makefile
    | YOWASP_MOUNT | PYTHON(OPTIMIZE|WARNINGS|INSPECT|DEVMODE)""",
    re.VERBOSE,
)

_running: set[int] = set()
_starting = threading.Lock()
_stopped = threading.Event()


def run(
    command: Sequence[str | Path],
    folder: Path,
    output: IO[bytes],
    environment: Mapping[str, str] | None = None,
) -> int:
    """Run a program to its end. An exception meanwhile ends it, with all that it started.

    Args:
        command: The program and its arguments.
        folder: Where it runs.
        output: The file that takes all that it prints.
        environment: Variables to set for it.

    Returns:
        Its exit status.

    Raises:
        KeyboardInterrupt: If `stop_programs` was called, in whichever thread.
    """
    inherited = {name: text for name, text in os.environ.items() if not _SETTINGS.fullmatch(name)}
    # A program that is killed cannot remove its own temporary files.
    with TemporaryDirectory(prefix="spherecore", ignore_cleanup_errors=True) as scratch:
        with _starting:
            _raise_if_stopped()
            process = subprocess.Popen(
                command,
                cwd=folder,
                env={**inherited, "TMPDIR": scratch, **(environment or {})},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
            _running.add(process.pid)
        try:
            process.wait()
        except BaseException:
            _kill_tree(process.pid)
            process.wait()
            raise
        finally:
            _running.discard(process.pid)
    _raise_if_stopped()
    return process.returncode


def stop_programs() -> None:
    """Kill every program and worker process, and start no more: this process is about to end."""
    with _starting:
        _stopped.set()
    for pid in (*_running, *(worker.pid for worker in multiprocessing.active_children())):
        _kill_tree(pid)


def kill_children() -> None:
    """Kill whatever else this process started, such as the helper of `multiprocessing`."""
    for child in psutil.Process().children():
        _kill_tree(child.pid)


def _raise_if_stopped() -> None:
    if _stopped.is_set():
        raise KeyboardInterrupt


def _kill_tree(pid: int | None) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        # Otherwise make could start another compiler after its children were listed.
        process.suspend()
        try:
            for child in process.children():
                _kill_tree(child.pid)
        finally:
            process.kill()
