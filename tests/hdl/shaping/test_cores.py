# amaranth: UnusedElaboratable=no
"""The delivered Verilog of both cores against the model, in cocotb."""

from itertools import product
from random import Random

import pytest

from hardware import QUICKEST, SIMULATORS, SMALL, STEERED, allowed_lanes, with_lanes
from random_designs import random_design, random_steered
from spherecore import Channel, Design, DesignError, InputError, TableOptions, analyse
from spherecore_hdl import DeshaperCore, ShaperCore
from spherecore_hdl.catalog import core_names
from spherecore_hdl.export.delivery import rtl_of
from spherecore_hdl.lib.streams import Packet
from spherecore_hdl.shaping.reference import Reference
from spherecore_sim.rtl.checks import check_core, record, scene_of, simulate
from steered_by_hand import sound_arbitrary_design

PAPER_RATES = (334, 343, 344, 348, 349)


def assert_agrees(design, simulator=QUICKEST, blocks=100):
    for core, check in simulate(design, blocks, simulator=simulator).items():
        assert check.mismatches == []
        assert check.blocks == blocks
        assert check.amplitudes_per_clock == design.hardware.lanes
        assert check.latency_clocks == rtl_of(design, core).top.latency


def some_lanes(seed, draw=random_design, **size):
    design, random = draw(seed, **size), Random(seed)
    lanes = random.choice([1, *allowed_lanes(design)])
    return design.replace(
        hardware={"lanes": lanes, "multipliers": random.choice([None, 0, 3, 999])}
    )


@pytest.mark.parametrize("preset", ["jess-3x44", "jess-3x44-steered"])
def test_the_papers_design(preset):
    assert_agrees(Design.load(preset), "verilator", blocks=200)


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_both_simulators(simulator):
    assert_agrees(SMALL, simulator)


@pytest.mark.parametrize("seed", range(7))
def test_random_designs(seed):
    assert_agrees(some_lanes(seed, max_bits=30), blocks=60)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(7, 91))
def test_more_random_designs(seed):
    assert_agrees(some_lanes(seed, max_bits=(16, 40, 100)[seed % 3]))


@pytest.mark.parametrize("seed", [0, 3, 7, 9])
def test_random_steered_designs(seed):
    assert_agrees(some_lanes(seed, random_steered, max_bits=20), blocks=60)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10, 40))
def test_more_random_steered_designs(seed):
    assert_agrees(some_lanes(seed, random_steered, max_bits=(16, 30, 60)[seed % 3]))


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(s, marks=pytest.mark.slow) for s in range(1, 9))]
)
def test_steered_tables_that_no_search_would_write(seed):
    assert_agrees(some_lanes(seed, sound_arbitrary_design, length=6, message_bits=10), blocks=60)


@pytest.mark.parametrize(
    ("draw", "seed"),
    [*product([random_design], [8, 10, 12, 13]), *product([random_steered], [1, 5, 8])],
)
def test_every_message_and_every_sequence(draw, seed):
    design = some_lanes(seed, draw, max_bits=8)
    model = Reference(design)
    rates, size = list(enumerate(model.shaper.rates)), model.messages.packet_bytes
    alphabets = [range(1, channel.ask, 2) for channel in design.channels] * design.block_length
    packets = {
        "shaper": [Packet(i.to_bytes(size), rate) for rate, k in rates for i in range(1 << k)],
        "deshaper": [Packet(bytes(s), rate) for rate, _ in rates for s in product(*alphabets)],
    }
    for core, sent in packets.items():
        check = check_core(rtl_of(design, core), [scene_of("all", sent)], 1, QUICKEST)
        assert check.mismatches == []
        assert check.blocks - check.flagged == len(packets["shaper"])


@pytest.mark.parametrize("lanes", [2, 8])
def test_lanes_keep_the_codebook(lanes):
    design = with_lanes(SMALL, lanes)
    assert Reference(design).shaper.fingerprint == Reference(SMALL).shaper.fingerprint
    assert_agrees(design, blocks=400)


def test_lanes_split_the_table_and_do_not_copy_it():
    design = Design.load("jess-3x44")
    one, many = (analyse(with_lanes(design, lanes)).table_bits for lanes in (1, 33))
    assert many <= one <= 1_500_000


def test_a_markov_preset():
    assert_agrees(Design.load("markov-8ask-96"), "verilator", blocks=40)


def test_an_exact_table_wider_than_a_machine_word():
    assert_agrees(Design(block_length=44, message_bits=70, channels=[Channel(ask=8)]), blocks=20)


@pytest.mark.slow
@pytest.mark.parametrize(
    "design",
    [
        Design.load("ess-8ask-96"),
        Design.load("ess-8ask-96-ice40"),
        Design.load("jess-3x44").replace(message_bits=PAPER_RATES),
        with_lanes(Design.load("jess-3x44").replace(message_bits=(348, 349)), 12),
        Design.load("jess-3x44-fast"),
        Design.load("ess-8ask-96-steered"),
        with_lanes(Design.load("jess-3x44-steered"), 12),
        Design(block_length=2, message_bits=11, channels=[Channel(ask=256)]),
    ],
    ids=[
        "published",
        "ice40",
        "five rates",
        "two rates on 12 lanes",
        "fast",
        "steered 8-ASK",
        "steered on 12 lanes",
        "256-ASK",
    ],
)
def test_large_designs(design):
    assert_agrees(design, "verilator", blocks=2000 if design.hardware.lanes > 1 else 200)


@pytest.mark.parametrize("core", core_names("shaping"))
@pytest.mark.parametrize("design", [with_lanes(SMALL, 2), STEERED], ids=["sphere", "steered"])
def test_full_rate_returns_after_a_stall_with_no_idle_clock(design, core):
    rtl = rtl_of(design, core)
    scene = scene_of("blocked", rtl.top.stimulus(seed=1).clean(200), blocked_clocks=400)
    (recording,) = record(rtl, [scene], 1, QUICKEST)
    ends = recording.packet_ends
    assert len({packet[1][0] for packet in recording.packets}) == len(design.message_bits)
    assert ends[-1] - ends[99] == 100 * rtl.top.period


@pytest.mark.parametrize("component", [ShaperCore, DeshaperCore])
def test_a_table_past_the_rom_limit_is_refused(component):
    design = Design.load("jess-3x44").replace(table=TableOptions())
    with pytest.raises(DesignError, match=r"past the limit of 64 Mbit.*mantissa_bits"):
        component(design)


@pytest.mark.parametrize(
    ("key", "length", "lanes", "message_bits"),
    [("lanes", 1025, 1025, 10), ("message_bits", 4700, 1, 32_769)],
)
def test_registers_past_the_limits_are_refused(key, length, lanes, message_bits):
    table = TableOptions(mantissa_bits=16, rounding="branch", cost_step=1_000_000)
    design = Design(
        block_length=length, message_bits=message_bits, channels=[Channel(ask=256)], table=table
    )
    with pytest.raises(DesignError, match=f"{key} = .* limit"):
        ShaperCore(with_lanes(design, lanes))


def test_a_core_needs_a_design():
    with pytest.raises(InputError, match=r"Design\.load"):
        ShaperCore("toy")
