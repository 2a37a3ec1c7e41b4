import json

import pytest

from hardware import SMALL, STEERED, with_lanes
from modems import SMALL_MODEM
from selftest_bench import CLOCK_HZ
from spherecore import Design
from spherecore_fpga.selftest.loops import loop_of
from spherecore_fpga.selftest.top import selftest_files
from spherecore_hdl.shaping.plan import plan_of
from spherecore_sim.rtl.simulators import run_cocotb

PASSED, FAILED, WRONG_MESSAGE, WRONG_CHECKSUM = 1, 2, 4, 8
DESIGN = with_lanes(SMALL, 4)


def run_files(top, files, folder):
    log = run_cocotb(top, files, "selftest_bench", "verilator", folder, waves=False)
    assert (folder / "seen.json").exists(), log
    return json.loads((folder / "seen.json").read_text())


def run_selftest(design, folder, corrupt=None):
    top, files = selftest_files(loop_of(design), CLOCK_HZ)
    if corrupt:
        # The richest node after the first amplitude, which many blocks go through.
        name, plan = f"{design.name}_lane1_{corrupt}_0.hex", plan_of(design)
        words = files[name].split()
        words[plan.engines[1].first_addresses[1] + len(plan.table.stages[1].totals) - 1] = "0"
        files[name] = "\n".join(words) + "\n"
    return run_files(top, files, folder)


@pytest.mark.parametrize(
    "design",
    [
        DESIGN,
        *(pytest.param(d, marks=pytest.mark.slow) for d in (STEERED, Design.load("jess-3x44"))),
    ],
    ids=lambda design: design.name,
)
def test_it_passes_with_the_checksum_that_the_model_predicts(design, tmp_path):
    seen = run_selftest(design, tmp_path)
    assert seen == {"line": f"PASS {loop_of(design).checksum:08x}\r\n", "leds": PASSED}


def test_a_corrupted_threshold_changes_the_checksum(tmp_path):
    seen = run_selftest(DESIGN, tmp_path, corrupt="thresholds1")
    assert seen["line"].startswith("FAIL")
    assert seen["leds"] & (PASSED | FAILED | WRONG_CHECKSUM) == FAILED | WRONG_CHECKSUM


def test_a_corrupted_word_of_the_deshaper_alone_spoils_messages(tmp_path):
    seen = run_selftest(DESIGN, tmp_path, corrupt="counts")
    assert seen["line"] == f"FAIL {loop_of(DESIGN).checksum:08x}\r\n"
    assert seen["leds"] == FAILED | WRONG_MESSAGE


@pytest.mark.slow
@pytest.mark.parametrize("damaged", [False, True])
def test_the_modem_passes_through_noise_unless_its_demapper_is_damaged(damaged, tmp_path):
    loop = loop_of(SMALL_MODEM)
    top, files = selftest_files(loop, CLOCK_HZ)
    if damaged:
        name = "small_receiver_demapper_0.hex"
        files[name] = "\n".join(["0"] * 40 + files[name].split()[40:]) + "\n"
    seen = run_files(top, files, tmp_path)
    assert (seen["line"] == f"PASS {loop.checksum:08x}\r\n") == (not damaged)
    assert seen["leds"] & (PASSED | FAILED) == (FAILED if damaged else PASSED)


def test_a_design_chooses_its_loop():
    assert [loop_of(design).group for design in (SMALL, SMALL_MODEM)] == ["shaping", "modem"]
    assert loop_of(SMALL_MODEM, "shaping").sender.name == "shaper"
