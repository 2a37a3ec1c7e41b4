"""The delivered folder in other people's tools: FuseSoC, two Verilators and slang."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pyslang.driver import Driver

from hardware import SMALL, needs_icarus, with_hardware
from spherecore import Design
from spherecore_hdl import generate
from spherecore_hdl.catalog import CORES, core_names
from spherecore_sim.rtl.verilator import verilate, wheel_root

needs_debians = pytest.mark.skipif(not shutil.which("verilator"), reason="no system Verilator")
FORMS = {
    "plain": SMALL,
    "mem": with_hardware(SMALL, rom_format="mem", rom_style="block"),
    "inline": with_hardware(SMALL, rom_format="inline", rom_style="block", reset="low"),
}
THEIRS = "module theirs(input wire a, output wire b);\n    assign b = a;\nendmodule\n"


def run(command, folder, **variables):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.run(command, cwd=folder, env=os.environ | variables, **pipes)


def fusesoc(folder, *arguments):
    command = [sys.executable, "-m", "fusesoc.main", "--cores-root", ".", "run", "--work-root"]
    homes = {f"XDG_{kind}_HOME": str(folder / kind) for kind in ("CACHE", "CONFIG", "DATA")}
    return run([*command, "work", *arguments, "spherecore:shaping:small"], folder, **homes)


def with_ours(arguments, folder):
    return verilate(["--lint-only", "-Wall", *arguments], folder)


def with_debians(arguments, folder):
    result = run(["verilator", "--lint-only", "-Wall", *arguments], folder)
    assert result.returncode == 0, result.stdout
    return result.stdout


def with_slang(arguments, folder):
    words = [word.replace("--top-module", "--top") for word in arguments]
    paths = [f'"{folder / word}"' if word.endswith(".v") else word for word in words]
    driver = Driver()
    driver.addStandardArgs()
    assert driver.parseCommandLine(" ".join(["slang", "--single-unit", *paths]))
    assert driver.processOptions() and driver.parseAllSources()
    assert driver.runFullCompilation(quiet=True)
    return ""


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "check", [with_ours, pytest.param(with_debians, marks=needs_debians), with_slang]
)
def test_the_cores_compile_on_either_side_of_a_file_with_a_timescale(check, form, tmp_path):
    generate(FORMS[form], tmp_path)
    ours = [*(tmp_path / "small.f").read_text().split(), "small_example.v"]
    (tmp_path / "theirs.v").write_text(f"`timescale 1ns / 1ps\n{THEIRS}")
    for files in (["theirs.v", *ours], [*ours, "theirs.v"]):
        assert "Warning" not in check(["--top-module", "small_example", *files], tmp_path)


@pytest.mark.fpga
@needs_debians
@pytest.mark.parametrize("name", [name for name in CORES if name not in core_names("shaping")])
def test_the_other_cores_are_clean_in_all_three(name, tmp_path):
    generate(CORES[name].sample.replace(name="small"), tmp_path, cores=name)
    files = [*(tmp_path / "small.f").read_text().split(), "small_example.v"]
    for check in (with_ours, with_debians, with_slang):
        assert "Warning" not in check(["--top-module", "small_example", *files], tmp_path)


def test_comparisons_that_an_exact_table_makes_constant_are_no_warning(tmp_path):
    generate(with_hardware(SMALL.replace(table={}), lanes=4), tmp_path, cores="deshaper")
    with_ours(["--top-module", "small_deshaper", "-f", "small.f"], tmp_path)


def test_a_macro_takes_the_timescale_away(tmp_path):
    generate(SMALL, tmp_path)
    (tmp_path / "theirs.v").write_text(THEIRS)
    files = ["theirs.v", "-f", "small.f", "small_example.v"]
    with_ours(["-DSPHERECORE_NO_TIMESCALE", "--top-module", "small_example", *files], tmp_path)


def test_a_real_design_is_clean_with_few_waivers(tmp_path):
    files = generate(Design.load("jess-3x44"), tmp_path)
    top = ["--top-module", "jess_3x44_example", "-f", "jess_3x44.f", "jess_3x44_example.v"]
    assert "Warning" not in with_ours(top, tmp_path)
    waived = {w for file in files for w in re.findall(r"lint_off (\w+)", file.read_text())}
    assert waived == {
        "CASEOVERLAP",
        "CMPCONST",
        "DECLFILENAME",
        "UNSIGNED",
        "UNUSEDPARAM",
        "UNUSEDSIGNAL",
        "WIDTH",
    }


@pytest.mark.skipif(not wheel_root(), reason="Verilator has no wheel here")
@pytest.mark.parametrize("place", ["bin", ".venv/bin", "nowhere"])
def test_make_lint_finds_the_verilator_of_our_environment(place, tmp_path):
    home = tmp_path / "mes cœurs"
    generate(SMALL, home / "build")
    for folder in {"bin", place}:
        (home / folder).mkdir(parents=True)
    (home / place / "verilator-cli").symlink_to(Path(sys.executable).with_name("verilator-cli"))
    for program in ("make", "perl", "false", "echo"):
        (home / "bin" / program).symlink_to(shutil.which(program))
    result = run(["make", "lint"], home / "build", PATH=str(home / "bin"))
    assert (result.returncode == 0) == (place != "nowhere"), result.stdout
    assert ("Verilator is missing" in result.stdout) == (place == "nowhere")


@needs_icarus
@pytest.mark.parametrize("form", ["plain", "mem"])
def test_fusesoc_passes_and_then_fails_with_a_damaged_rom(form, tmp_path):
    (rom,) = (f for f in generate(FORMS[form], tmp_path) if f.stem.endswith("thresholds1_0"))
    result = fusesoc(tmp_path, "--target", "sim")
    assert (result.returncode, "PASS" in result.stdout) == (0, True), result.stdout
    rom.write_text("".join(f"{int(word, 16) ^ 1:x}\n" for word in rom.read_text().split()))
    result = fusesoc(tmp_path, "--target", "sim")
    assert (result.returncode != 0, "FAIL" in result.stdout) == (True, True), result.stdout


@needs_debians
def test_fusesoc_lints_with_all_warnings(tmp_path):
    generate(FORMS["inline"], tmp_path)
    result = fusesoc(tmp_path, "--target", "lint")
    assert result.returncode == 0, result.stdout
    example = tmp_path / "small_example.v"
    example.write_text(example.read_text().replace("endmodule", "wire idle;\nendmodule"))
    assert fusesoc(tmp_path, "--target", "lint").returncode != 0


@pytest.mark.fpga
@pytest.mark.skipif(not shutil.which("yosys"), reason="Edalize needs a Yosys with Tcl")
def test_fusesoc_synthesises(tmp_path):
    generate(FORMS["mem"], tmp_path, cores="shaper")
    result = fusesoc(tmp_path, "--target", "synth")
    assert result.returncode == 0, result.stdout[-2000:]
    assert re.search(r'"type": "P?DPW?16KD"', next(tmp_path.glob("work/*.json")).read_text())


@pytest.mark.parametrize("form", ["plain", "mem"])
def test_fusesoc_puts_the_roms_and_the_clock_in_a_vivado_project(form, tmp_path):
    roms = [file.name for file in generate(FORMS[form], tmp_path) if "_lane" in file.name]
    result = fusesoc(tmp_path, "--target", "synth", "--tool", "vivado", "--setup")
    assert result.returncode == 0, result.stdout
    project = (tmp_path / "work" / "spherecore_shaping_small_1.tcl").read_text()
    assert re.search(r"read_xdc .*small\.sdc", project)
    assert roms and all((tmp_path / "work" / rom).is_file() for rom in roms)
    if form == "mem":
        assert all(f"read_mem {{{rom}}}" in project for rom in roms)
    else:
        assert "source {small_roms.tcl}" in project
        assert set(roms) < set((tmp_path / "work" / "small_roms.tcl").read_text().split())


def test_every_port_tells_vivado_what_it_is(tmp_path):
    generate(FORMS["inline"], tmp_path, cores="shaper")
    top = (tmp_path / "small_shaper.v").read_text()
    told = re.findall(
        r'INFO = "xilinx.com:(.*)" \*\)\n(?: *\(\* .* = "(.*)" \*\)\n)?.* (\w+),?\n', top
    )
    assert told[:3] == [
        (
            "signal:clock:1.0 clk CLK",
            "ASSOCIATED_BUSIF s_axis:m_axis, ASSOCIATED_RESET rst_n",
            "clk",
        ),
        ("signal:reset:1.0 rst_n RST", "POLARITY ACTIVE_LOW", "rst_n"),
        ("interface:axis:1.0 s_axis TVALID", "", "s_axis_tvalid"),
    ]
    assert len(told) == len(re.findall(r"(?m)^ +(?:in|out)put ", top))
