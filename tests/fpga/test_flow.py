"""Synthesis and routing of small designs, with the real tools."""

import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

from hardware import with_lanes
from spherecore import Design, DesignError, ToolError
from spherecore_cli.main import cli
from spherecore_fpga.devices import DEVICES, estimate_block_rams
from spherecore_fpga.flow import synthesise, synthesise_for
from spherecore_fpga.implementation import implement
from spherecore_fpga.tools import run_tool
from spherecore_hdl.catalog import core_names
from spherecore_hdl.export.delivery import rtl_of
from spherecore_hdl.shaping.plan import plan_of

pytestmark = pytest.mark.fpga
ICE40_PRESET = Design.load("ess-8ask-96-ice40")


def spherecore(*arguments):
    result = CliRunner().invoke(cli, [*arguments, "--json"])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_a_small_design_routes_with_its_roms_in_block_ram():
    report = spherecore("synth", "ess-8ask-96-ice40", "--device", "ecp5-25k")
    assert set(report) == {
        "device",
        "routed",
        "speed_grade",
        "seed",
        "lanes",
        "tools",
        *core_names("shaping"),
    }
    for core in core_names("shaping"):
        figures = report[core]
        assert set(figures) == {
            "luts", "flip_flops", "block_rams", "multipliers",
            "fmax_mhz", "gbit_per_s", "critical_path", "latency_us"
        }  # fmt: skip
        assert figures["gbit_per_s"] == pytest.approx(figures["fmax_mhz"] * 1.25 / 1000, abs=1e-3)
        latency = rtl_of(ICE40_PRESET, core).top.latency
        assert figures["latency_us"] == pytest.approx(latency / figures["fmax_mhz"], abs=1e-3)
        assert figures["luts"] < 2000
        rtl = rtl_of(ICE40_PRESET, core)
        netlist = synthesise(rtl.top.module, rtl.files, DEVICES["ecp5-25k"].family)
        log = (netlist.folder / "yosys.log").read_text()
        mapped = [line for line in log.splitlines() if line.startswith("mapping memory")]
        for rom in ("thresholds1_0", "exponents_0" if core == "shaper" else "counts_0"):
            assert any(rom in line and "16KD" in line for line in mapped)
        estimate = estimate_block_rams(ICE40_PRESET, DEVICES["ecp5-25k"])
        assert plan_of(ICE40_PRESET).table_bits / 18_432 < figures["block_rams"] <= estimate


def test_a_design_that_does_not_fit_says_what_to_change():
    with pytest.raises(DesignError, match=r"needs \d+ block RAMs.*has 30.*cost_step"):
        implement(ICE40_PRESET.replace(message_bits=170), "shaper", DEVICES["ice40-up5k"])


def test_an_error_of_yosys_is_named_even_after_abc_has_run(tmp_path):
    (tmp_path / "top.v").write_text("module top(input a, b, output y); assign y = a & b; endmodule")
    with pytest.raises(ToolError, match="No such command: frobnicate"):
        run_tool("yosys", ["-p", "read_verilog top.v; synth_ecp5; frobnicate"], tmp_path)


def test_too_many_ports_for_the_package_are_refused():
    result = CliRunner().invoke(cli, ["synth", "toy", "--lanes", "4", "--device", "ice40-up5k"])
    assert result.exit_code == 2
    assert "39 pins" in result.stderr


@pytest.mark.slow
def test_xilinx_gives_counts_alone():
    report = spherecore("synth", "ess-8ask-96-ice40", "--device", "xilinx-7", "--core", "shaper")
    assert report["routed"] is False
    assert report["shaper"]["fmax_mhz"] is None
    assert report["shaper"]["block_rams"] > 0


def test_compare_uses_the_routed_clock():
    design, device = "ess-8ask-96-ice40", ("--device", "ecp5-25k")
    routed, report = spherecore("synth", design, *device), spherecore("compare", design, *device)
    assert report["clock"] == "routed"
    assert report["shaper"]["clock_mhz"] == routed["shaper"]["fmax_mhz"]


@pytest.mark.slow
def test_a_bitstream_is_for_the_boards_device(tmp_path):
    report = spherecore("bitstream", "toy", "--board", "ulx3s-25f", "-o", str(tmp_path))
    assert set(report) == {"files", "board", "checksum", "clock_mhz", "fmax_mhz"}
    assert b"LFE5U-25F" in (tmp_path / "toy_ulx3s-25f.bit").read_bytes()[:100]


@pytest.mark.slow
def test_products_beyond_the_devices_dsp_blocks_become_logic():
    rtl = rtl_of(with_lanes(Design.load("ess-8ask-96-steered"), 2), "deshaper")
    whole, short = DEVICES["ice40-up5k"], replace(DEVICES["ice40-up5k"], multipliers=1)
    netlists = [synthesise_for(rtl.top.module, rtl.files, device) for device in (whole, short)]
    assert [netlist.multipliers for netlist in netlists] == [4, 1]
    assert netlists[0].luts < netlists[1].luts
