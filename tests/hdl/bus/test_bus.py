"""Cores on a bus: the model against bits as text, and the Verilog against the model."""

import subprocess
from random import Random

import numpy as np
import pytest

from hardware import QUICKEST, SMALL, needs_icarus, with_hardware
from spherecore import Channel, Design, Shaper
from spherecore_hdl import generate
from spherecore_hdl.catalog import CORES, core_names, spec_of
from spherecore_hdl.lib.streams import Packet
from spherecore_hdl.spec import CoreSpec
from spherecore_sim.rtl.checks import simulate
from spherecore_sim.rtl.verilator import verilate

# Beats of 3 bytes. The lowest rate leaves the first of them empty, and index 3 is no rate.
WIDE = Design(
    name="wide",
    block_length=12,
    message_bits=(11, 33, 20),
    channels=[Channel(ask=16)],
    table={"mantissa_bits": 7, "rounding": "branch", "cost_step": 32},
)


def on_bus(design, bus_bits, lanes=1, **keys):
    return with_hardware(design, bus_bits=bus_bits, lanes=lanes, **keys)


def test_a_burst_is_its_bits_in_order_and_comes_back_with_zeros_after_it():
    design, data = on_bus(SMALL, 32), Random(1).randbytes(10)
    text = "".join(f"{byte:08b}" for byte in data) + "0" * 8
    messages = np.array(list(text), int).reshape(8, 11)
    blocks = spec_of(design, "shaper").answer([Packet(data, user=1)])
    assert [list(block.data) for block in blocks] == Shaper(SMALL).shape(messages).tolist()
    assert [block.user for block in blocks] == [0b01] * 7 + [0b11]
    (burst,) = spec_of(design, "deshaper").answer(blocks)
    assert (burst.data, burst.marks) == (data + b"\0", (0b10, 0b10, 0b10))


def test_a_bad_block_flags_each_beat_that_it_touches_and_keeps_its_place():
    design = on_bus(SMALL, 8)
    blocks = spec_of(design, "shaper").answer([Packet(b"\xff" * 4, user=1)])
    blocks[1] = blocks[1]._replace(data=blocks[1].data[:-1])
    (burst,) = spec_of(design, "deshaper").answer(blocks)
    assert burst.data == int("1" * 11 + "0" * 11 + "1" * 10 + "0" * 8, 2).to_bytes(5)
    assert [mark & 1 for mark in burst.marks] == [0, 1, 1, 0, 0]


def check(design, blocks, seed=1):
    checks = simulate(design, blocks, seed, QUICKEST)
    for name, found in checks.items():
        core, k = spec_of(design, name), max(Shaper(design).rates)
        assert (found.mismatches, found.blocks >= blocks) == ([], True)
        assert found.latency_clocks <= core.latency
        carried = design.hardware.bus_bits * design.amplitudes_per_block / k
        rate = min(design.hardware.lanes, carried)
        assert found.amplitudes_per_clock == pytest.approx(rate, rel=0.02)
        assert core.bits_per_clock == pytest.approx(rate * k / design.amplitudes_per_block)
    return checks


@pytest.mark.parametrize(("bus_bits", "lanes"), [(24, 6), (8, 4)], ids=["as wide", "narrower"])
def test_the_verilog_is_the_model_at_the_full_rate_that_the_bus_can_carry(bus_bits, lanes):
    checks = check(on_bus(WIDE, bus_bits, lanes, reset="low"), 100)
    assert all(found.flagged for found in checks.values())


@pytest.mark.slow
@pytest.mark.parametrize("bus_bits", [8, 32, 128])
@pytest.mark.parametrize(
    ("design", "lanes"),
    [(SMALL, 1), (SMALL, 8), (WIDE, 4), (WIDE, 12), (WIDE.replace(message_bits=32), 6)],
)
def test_many_widths(design, lanes, bus_bits):
    check(on_bus(design, bus_bits, lanes), 400, seed=bus_bits)


@needs_icarus
def test_the_delivered_folder_passes_its_bench_and_the_lint(tmp_path):
    generate(on_bus(SMALL.replace(name="wide"), 32, 2, reset="low"), tmp_path)
    subprocess.run(["make", "sim", "STANDARD=2012"], cwd=tmp_path, check=True)
    example = ["--top-module", "wide_example", "-f", "wide.f", "wide_example.v"]
    assert "Warning" not in verilate(["--lint-only", "-Wall", *example], tmp_path)
    assert "## The bus" in (tmp_path / "wide.md").read_text()


@pytest.mark.parametrize("name", CORES)
def test_every_core_goes_on_a_bus_with_all_that_it_says_of_itself(name):
    spec = CORES[name]
    core = spec_of(with_hardware(spec.sample, bus_bits=32), name)
    assert core.inputs.packed or core.outputs.packed, "set message_bits in its PacketFormat"
    own = {member for base in spec.__mro__[: spec.__mro__.index(CoreSpec)] for member in vars(base)}
    stated = {member for member in own & set(vars(CoreSpec)) if not member.startswith("_")}
    assert stated - set(vars(type(core))) == set()


@pytest.mark.slow
@pytest.mark.parametrize("bus_bits", [8, 64])
@pytest.mark.parametrize("name", sorted(CORES.keys() - set(core_names("shaping"))))
def test_the_other_cores_on_a_bus(name, bus_bits):
    sample = CORES[name].sample
    # A decoder's time varies by frame, and a wide beat holds many frames: the count needs many.
    (alone,) = simulate(sample, 240, cores=name).values()
    design = with_hardware(sample, bus_bits=bus_bits)
    (found,) = simulate(design, 240, cores=name).values()
    assert found.mismatches == []
    assert found.latency_clocks <= spec_of(design, name).latency
    assert found.amplitudes_per_clock > 0.9 * alone.amplitudes_per_clock
