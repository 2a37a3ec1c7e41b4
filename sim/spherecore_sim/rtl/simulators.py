"""A simulation as a function: from a core's files and a script, to recordings."""

import os
import pickle
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import find_libpython
from cocotb_tools import config

from spherecore import InputError, ToolError
from spherecore._support.output import atomic_file
from spherecore_hdl.export.delivery import Rtl
from spherecore_sim.rtl import verilator
from spherecore_sim.rtl.processes import failure, find_program, run_program
from spherecore_sim.rtl.scenes import RECORDINGS_FILE, SCENES_FILE, Recording, Script, Simulator

WAVES_FILE = "dump.vcd"


def play(rtl: Rtl, script: Script, simulator: Simulator, waves: Path | None) -> list[Recording]:
    """Run the bench on one core. There is no recording for scenes after a broken rule."""
    with TemporaryDirectory(prefix="spherecore") as name:
        folder = Path(name)
        (folder / SCENES_FILE).write_bytes(pickle.dumps(script))
        bench = "spherecore_sim.rtl.testbench"
        log = run_cocotb(rtl.top.module, rtl.files, bench, simulator, folder, waves is not None)
        if not (folder / RECORDINGS_FILE).exists():
            raise failure("the cocotb bench did not finish", log)
        if waves:
            with (folder / WAVES_FILE).open("rb") as source, atomic_file(waves) as copy:
                shutil.copyfileobj(source, copy)
        recordings: list[Recording] = pickle.loads((folder / RECORDINGS_FILE).read_bytes())
        return recordings


def run_cocotb(
    top: str, files: dict[str, str], bench: str, simulator: Simulator, folder: Path, waves: bool
) -> str:
    """Run the cocotb tests of the module `bench` in `folder`, and return the log."""
    if simulator not in _BUILDERS:
        raise InputError(f"simulator is {simulator!r}; give {' or '.join(_BUILDERS)}")
    for name, text in files.items():
        (folder / name).write_text(text)
    sources = {name: text for name, text in files.items() if name.endswith(".v")}
    libpython = os.environ.get("LIBPYTHON_LOC") or find_libpython.find_libpython()
    if not libpython:
        raise ToolError("cocotb needs Python's shared library; on Debian, install python3-dev")
    # cocotb's runner would set these, but it lets the user's variables override its caller's, hides
    # its processes from whoever must stop them, and cannot run a program from our build cache.
    environment = {
        "GPI_USERS": f"{libpython};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(os.path.realpath(path) for path in sys.path),
        "COCOTB_TOPLEVEL": top,
        "COCOTB_TEST_MODULES": bench,
        # The bench reports an X itself, so the stream drivers need not stop on one.
        "COCOTB_RESOLVE_X": "zeros",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "COCOTB_TRUST_INERTIAL_WRITES": str(int(simulator == "verilator")),
        "TOPLEVEL_LANG": "verilog",
    }
    for name in ("LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH"):
        paths = str(config.libs_dir), os.environ.get(name)
        environment[name] = os.pathsep.join(filter(None, paths))
    return run_program(_BUILDERS[simulator](top, sources, folder, waves), folder, environment)


def _verilator(top: str, sources: dict[str, str], folder: Path, waves: bool) -> list[str | Path]:
    # Only the ports are visible to cocotb, which leaves Verilator free to optimise the rest.
    files = {
        "ports.vlt": f'`verilator_config\npublic_flat_rw -module "{top}" -var "*"\n',
        "main.cpp": (config.share_dir / "lib" / "verilator" / "verilator.cpp").read_text(),
    }
    trace = ["--trace"] * waves
    options = ["--top-module", top, "--vpi", "--timescale", "1ns/1ps", *trace]
    options += ["-LDFLAGS", "-Lcocotb -Wl,-rpath-link,cocotb -lcocotbvpi_verilator"]
    return [verilator.build_program(files | sources, options, {"cocotb": config.libs_dir}), *trace]


def _icarus(top: str, sources: dict[str, str], folder: Path, waves: bool) -> list[str | Path]:
    remedy = "install Icarus Verilog (on Debian, iverilog), or use --simulator verilator"
    (folder / "options.f").write_text("+timescale+1ns/1ps\n")
    (folder / "waves.v").write_text(f"module waves; initial $dumpvars(0, {top}); endmodule\n")
    options = ["-g2005", "-f", "options.f", "-o", "bench.vvp", "-s", top]
    options += ["-s", "waves", "waves.v"] * waves
    run_program([find_program("iverilog", remedy), *options, *sources], folder)
    # Without -n, Ctrl-C only pauses the simulation.
    vpi = config.lib_entry("vpi", "icarus")
    return [find_program("vvp", remedy), "-n", "-m", vpi, "bench.vvp"]


_BUILDERS = {"verilator": _verilator, "icarus": _icarus}
