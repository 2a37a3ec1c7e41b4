import json
import subprocess

import pytest

from hardware import QUICKEST, needs_icarus, with_lanes
from modems import SMALL_MODEM, random_modem, with_receiver
from spherecore import Channel, Design, DesignError, HardwareOptions, LinkOptions
from spherecore_cli.simulation import report_of, with_modem
from spherecore_hdl import generate
from spherecore_hdl.catalog import spec_of
from spherecore_hdl.modem.plan import FAULTS
from spherecore_sim.rtl.checks import CoreCheck, simulate
from spherecore_sim.rtl.verilator import verilate
from spherecore_sim.speed.comparison import Throughput


def check(design, blocks, seed=1):
    checks = simulate(design, blocks, seed, QUICKEST, cores="modem")
    for core, found in checks.items():
        spec = spec_of(design, core)
        assert found.mismatches == []
        assert found.latency_clocks <= spec.latency
        # The decoder finishes frames in pairs, which a count over so few can see.
        assert spec.packet_amplitudes / found.amplitudes_per_clock <= spec.period * 4 / 3
    return checks


def test_a_small_modem_equals_its_model():
    quick = with_receiver(SMALL_MODEM, max_iterations=2)
    assert all(found.flagged for found in check(quick, 20).values())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_random_modem_equals_its_model(seed):
    check(random_modem(seed), 30, seed)


def test_the_stimulus_raises_each_fault_and_uses_every_iteration_count():
    spec = spec_of(SMALL_MODEM, "receiver")
    assert not any(packet.bad for packet in spec.answer(spec.stimulus(1).clean(100)))
    users = [packet.user for packet in spec.answer(spec.stimulus(1).hostile(600))]
    faults = {user % (1 << len(FAULTS)) for user in users}
    assert faults >= {0, 0b1000, 0b1100, 0b1110}
    assert any(fault & 1 for fault in faults)
    assert {user >> len(FAULTS) for user in users} == set(range(1, 7))


CORNERS = {
    "no sign data": Design(
        block_length=12, message_bits=19, channels=[Channel(ask=8)], link={"code_rate": "2/3"}
    ),
    "channels in a ROM": Design(
        block_length=1,
        message_bits=40,
        channels=[Channel(ask=4, gain=1 + n % 5 / 10) for n in range(66)],
        link={"code_rate": "3/4"},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CORNERS)
def test_a_corner_equals_its_model(name):
    check(with_receiver(CORNERS[name], max_iterations=3), 10)


@pytest.mark.slow
def test_a_modem_on_a_bus_equals_its_model():
    design = SMALL_MODEM.replace(hardware=HardwareOptions(bus_bits=32, reset="low"))
    checks = simulate(with_receiver(design, max_iterations=2), 20, 1, QUICKEST, cores="modem")
    assert [check.mismatches for check in checks.values()] == [[], []]


@pytest.mark.slow
def test_frames_of_a_long_enough_code_follow_each_other_without_a_gap():
    link = LinkOptions(frame_length=330)
    design = Design(block_length=10, message_bits=15, channels=[Channel(ask=8)], link=link)
    (check,) = simulate(design, 10, 1, QUICKEST, cores="transmitter").values()
    assert (check.mismatches, check.amplitudes_per_clock) == ([], 1)


@needs_icarus
@pytest.mark.slow
def test_the_delivered_modem_passes_its_bench_beside_a_shaper_with_more_lanes(tmp_path):
    design = with_lanes(with_receiver(SMALL_MODEM, max_iterations=2), 2)
    generate(design, tmp_path, cores=["shaping", "modem"])
    subprocess.run(["make", "sim"], cwd=tmp_path, check=True, capture_output=True)
    example = ["--top-module", "small_example", "-f", "small.f", "small_example.v"]
    assert "Warning" not in verilate(["--lint-only", "-Wall", *example], tmp_path)
    manifest = json.loads((tmp_path / "small.json").read_text())
    assert manifest["link"]["fingerprint"] == manifest["fingerprint"]


def test_the_json_of_a_simulation_has_the_modem_as_one_core():
    checks = {
        "transmitter": CoreCheck(10, 2, [], 1.0, 100),
        "receiver": CoreCheck(9, 3, ["wrong"], 0.5, 200),
    }
    report = report_of(checks, "icarus", 1)
    assert (report["mismatches"], list(report["modem"].values())) == (1, [9, 5, 1, 0.5, 300])
    assert "modem" not in report_of({"receiver": checks["receiver"]}, "icarus", 1)
    fast, slow = Throughput(100, 300, 9, 1, 33, 300, 1.0), Throughput(100, 150, 5, 1, 30, 150, 2.0)
    both = with_modem({"transmitter": fast, "receiver": slow})["modem"]
    assert (both.hardware_mbit_per_s, both.latency_us) == (150, 3.0)


def test_a_link_that_hardware_cannot_serve_is_refused_before_any_file(tmp_path):
    design = SMALL_MODEM.replace(link=SMALL_MODEM.link.replace(frame_length=2000, shaped_bits=None))
    with pytest.raises(DesignError, match="lower frame_length"):
        generate(design, tmp_path / "out", cores="modem")
    assert not (tmp_path / "out").exists()
