"""A core that is added to the list is served by every tool, and an unknown one by none."""

import json
import subprocess
from types import SimpleNamespace

import pytest
from amaranth import Fragment, Module
from click.testing import CliRunner

from assurance.proof import can_rise
from assurance.soak import soak
from hardware import QUICKEST, needs_icarus
from spherecore import Design, InputError
from spherecore_cli.main import cli
from spherecore_fpga.devices import DEVICES
from spherecore_fpga.implementation import implement
from spherecore_hdl import generate
from spherecore_hdl.catalog import CORES, core_names
from spherecore_hdl.export.delivery import rtl_of
from spherecore_hdl.export.pictures import pictures_of
from spherecore_sim.rtl.checks import simulate
from spherecore_sim.rtl.verilator import verilate
from spherecore_sim.speed.comparison import compare
from toy_core import AdderSpec

TOY = Design.load("toy")


@pytest.fixture
def adder(monkeypatch):
    monkeypatch.setitem(CORES, "adder", AdderSpec)


def test_groups_resolve_to_each_core_once():
    assert core_names() == core_names(["deshaper", "shaping"]) == ["shaper", "deshaper"]


@pytest.mark.parametrize("cores", ["shapr", ["shaper", "shapr"], [], None, [["shaper"]]])
def test_an_unknown_core_is_an_error(cores, tmp_path):
    with pytest.raises(InputError, match="shaper, deshaper"):
        generate(TOY, tmp_path / "out", cores=cores)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("command", ["generate", "simulate", "compare", "synth"])
def test_each_command_lists_the_cores_for_an_unknown_one(command):
    result = CliRunner().invoke(cli, [command, "toy", "--core", "shapr"])
    assert result.exit_code == 2
    assert "deshaper" in result.stderr


def test_one_core_replaces_an_earlier_delivery_of_two(tmp_path):
    generate(TOY, tmp_path)
    arguments = ["toy", "--core", "Deshaper", "--simulator", QUICKEST, "--blocks", "10", "--json"]
    report = json.loads(
        CliRunner().invoke(cli, ["simulate", *arguments, "-o", str(tmp_path)]).stdout
    )
    assert (report["deshaper"]["mismatches"], "shaper" in report) == (0, False)
    assert {str(file) for file in tmp_path.glob("[!.]*")} == set(report["files"])


@needs_icarus
@pytest.mark.parametrize("cores", [["adder"], ["shaping", "adder"]])
def test_a_third_core_is_delivered(adder, cores, tmp_path):
    generate(TOY, tmp_path, cores=cores)
    subprocess.run(["make", "sim"], cwd=tmp_path, check=True, capture_output=True)
    example = ["--top-module", "toy_example", "-f", "toy.f", "toy_example.v"]
    assert "Warning" not in verilate(["--lint-only", "-Wall", *example], tmp_path)
    assert json.loads((tmp_path / "toy.json").read_text())["adder"]["module"] == "toy_adder"
    datasheet = (tmp_path / "toy.md").read_text()
    assert "At most 9 clocks" in datasheet
    assert "| `m_axis_tuser[3:1]` | The clocks that it waited |" in datasheet


def test_a_third_core_is_checked_compared_and_drawn(adder):
    checks = simulate(TOY, 100, simulator=QUICKEST, cores="adder")
    assert (checks["adder"].mismatches, checks["adder"].blocks) == ([], 100)
    assert checks["adder"].flagged > 0
    speed = compare(TOY, checks, {"adder": 100})["adder"]
    assert 80 < speed.hardware_mbit_per_s < 270
    assert (speed.model_mbit_per_s > 0, speed.plain_model_mbit_per_s) == (True, None)
    assert len(pictures_of(AdderSpec(TOY))) == 4


def test_a_wrong_status_is_a_mismatch(adder, monkeypatch):
    right = AdderSpec.answer
    monkeypatch.setattr(AdderSpec, "answer", lambda *a: [p._replace(user=0) for p in right(*a)])
    assert (
        "has tuser" in simulate(TOY, 10, simulator=QUICKEST, cores="adder")["adder"].mismatches[0]
    )


@pytest.mark.slow
def test_a_third_core_is_soaked(adder):
    assert soak(TOY, 20_000, cores="adder").passed


@pytest.mark.fpga
def test_a_third_core_is_proved_and_synthesised(adder):
    rtl = rtl_of(TOY, "adder")
    assert can_rise(rtl, "flows", 20)
    assert not can_rise(rtl, "broken", 20)
    assert implement(TOY, "adder", DEVICES["ecp5-25k"]).flip_flops > 8


@pytest.mark.parametrize("name", CORES)
def test_every_rom_is_one_that_the_export_can_protect_and_style(name):
    memories = []
    platform = SimpleNamespace(
        get_spherecore_rom=lambda rom: Module(),
        get_memory=lambda memory: memories.append(memory) or Module(),
    )
    Fragment.get(CORES[name](CORES[name].sample).build(), platform)
    assert not [memory for memory in memories if any(memory.init)], "use lib.rom"
