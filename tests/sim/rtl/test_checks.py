import re

import pytest

from assurance.faults import PORT_FAULTS, VICTIM, Fault
from hardware import QUICKEST, needs_icarus
from spherecore import ToolError
from spherecore_hdl.export.delivery import rtl_of
from spherecore_sim.rtl.checks import check_core, standard_scenes


def check_with(fault, simulator=QUICKEST):
    rtl = fault.inject(rtl_of(VICTIM, fault.core))
    return check_core(rtl, standard_scenes(rtl.top, 20, seed=7), 7, simulator)


@pytest.mark.parametrize(
    ("core", "register", "unit"), [("shaper", "coarse", "amplitude"), ("deshaper", "placed", "bit")]
)
def test_a_mismatch_names_block_position_values_and_seed(core, register, unit):
    fault = Fault(core, "", "_core.v", rf" {register} <= [^;]+;", f" {register} <= 0;")
    pattern = rf"{core}, .*: block \d+, {unit} \d+ is \d+, and the model's is \d+ \(seed 7\)"
    assert any(re.fullmatch(pattern, text) for text in check_with(fault).mismatches)


def test_tready_in_reset_is_found_though_no_scene_has_a_reset():
    fault = Fault("shaper", "", "_shaper.v", *PORT_FAULTS["s_axis_tready is high in reset"])
    rtl = fault.inject(rtl_of(VICTIM, "shaper"))
    (mismatch,) = check_core(rtl, standard_scenes(rtl.top, 4, seed=7)[:1], 7, QUICKEST).mismatches
    assert "not low in the first clock of reset" in mismatch


@needs_icarus
def test_an_x_on_the_output_is_a_mismatch():
    fault = Fault("shaper", "", "thresholds1_0.hex", r".*", "")
    assert "the output is X" in check_with(fault, "icarus").mismatches[0]


def test_verilog_that_does_not_compile_is_a_tool_error():
    with pytest.raises(ToolError, match="victim_shaper"):
        check_with(Fault("shaper", "", "_shaper.v", "endmodule", "nonsense"))


@pytest.mark.parametrize(
    ("simulator", "remedy"), [("icarus", "install Icarus"), ("verilator", r"install a C\+\+")]
)
def test_a_missing_tool_says_what_to_install(simulator, remedy, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)
    with pytest.raises(ToolError, match=remedy):
        check_with(Fault("shaper", "", "_shaper.v", "endmodule", "endmodule\n"), simulator)
