"""Designs that work, and what is said about those that do not."""

import re

import numpy as np
import pytest

from spherecore import Channel, Design, DesignError, Shaper, TableOptions
from spherecore.design import limits

GOOD = {"block_length": 8, "message_bits": 10, "channels": [{"ask": 8}]}
MARKOV = {"ask": 4, "transitions": [[0.5, 0.5], [1, 0]]}


def channel(**keys):
    return {"channels": [{"ask": 8}, {"ask": 4} | keys]}


def energy(max_energy, **keys):
    return {"message_bits": None, "max_energy": max_energy} | keys


@pytest.mark.parametrize(
    ("gains", "weights"),
    [
        ([2, 1, 0.5], (1, 4, 16)),
        ([0.1, 0.3, 0.2], (9, 1, 2)),
        ([1, 0.81, 0.82], (1, 2, 1)),
        ([1e-200, 1e-203], (1, 10**6)),
    ],
)
def test_gains_become_rounded_weights(gains, weights):
    channels = [Channel(ask=4, gain=gain) for gain in gains]
    assert Design(**GOOD | {"channels": channels}).weights == weights


def test_numpy_values_make_the_same_design():
    given = Design(
        block_length=np.int64(8),
        message_bits=np.array([9, 10]),
        channels=[Channel(ask=np.uint8(4), transitions=np.array(MARKOV["transitions"]))],
    )
    assert given == Design(block_length=8, message_bits=[9, 10], channels=[MARKOV])


def test_a_design_changes_only_by_a_validated_copy():
    design = Design(**GOOD)
    assert (design.replace(block_length=9).block_length, design.block_length) == (9, 8)
    with pytest.raises(ValueError, match="frozen"):
        design.block_length = 9
    with pytest.raises(DesignError, match="block_length = 0"):
        design.replace(block_length=0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"blocklength": 8}, "unknown key 'blocklength'; did you mean 'block_length'?"),
        ({"colour": 1}, "unknown key 'colour'; the keys here are name, block_length"),
        ({"mantissa_bits": 9}, "'mantissa_bits' is in the wrong section; move it under [table]"),
        (channel(message_bits=3), "channels 2: 'message_bits' is in the wrong section"),
        ({"table": {"mantisa_bits": 9}}, "table: unknown key 'mantisa_bits'; did you mean"),
        ({"table": 3}, "table must be a section"),
        ({"block_length": 2.5}, "block_length = 2.5"),
        ({"block_length": True}, "block_length: give a number"),
        ({"message_bits": None}, "give either message_bits or max_energy"),
        ({"max_energy": 99}, "and not both"),
        ({"message_bits": 0}, "message_bits: 0 is not a positive whole number"),
        ({"message_bits": [3, 3]}, "each of them once"),
        ({"message_bits": []}, "list 1 to 64 rates"),
        ({"message_bits": 17}, "message_bits = 17 is too large: these channels and this"),
        ({"channels": [MARKOV]}, "hold at most 5 bits"),
        ({"channels": [{"ask": 2}]}, "only one sequence, which carries no message; raise ask"),
        (energy(15), "max_energy = 15 leaves this table fewer than two sequences; use at least 16"),
        (energy(99, table={"cost_step": 2}), "max_energy cannot be held with cost_step"),
        (energy(99, channels=[MARKOV]), "give message_bits instead"),
        ({"channels": []}, "give 1 to 4096 channels"),
        ({"channels": {"ask": 8}}, "write [[channel]], with two pairs of brackets"),
        (channel(ask=7), "ask = 7: it should be a multiple of 2"),
        (channel(gain=0), "gain = 0: it should be greater than 0"),
        (channel(gain=float("nan")), "gain = nan"),
        (channel(weight=1.5), "weight = 1.5"),
        (channel(gain=1, weight=2), "gain and weight exclude each other"),
        (channel(probabilities=[0.5, 0.4]), "probabilities: the values sum to 0.9"),
        (channel(probabilities=[1.5, -0.5]), "probabilities 2 = -0.5"),
        (channel(probabilities=[1]), "probabilities has 1 entries, but ask = 4 has 2 amplitudes"),
        (channel(transitions=[[1, 0], [1]]), "transitions 2 has 1 entries"),
        (channel(initial=[1, 0]), "initial needs transitions"),
        ({"table": {"rounding": "branch"}}, "needs mantissa_bits of at most 32"),
        ({"table": {"rounding": "up"}}, "it should be 'node' or 'branch'"),
        ({"message_bits": 16, "table": {"band_bits": 2}}, "raise or remove band_bits, or lower"),
        (
            {"message_bits": 18, "channels": [{"ask": 10}], "table": {"mantissa_bits": 2}},
            "does not fit this table; raise or remove mantissa_bits, or lower message_bits to 16",
        ),
        ({"hardware": {"lanes": 3}}, "use one of 1, 2, 4, 8"),
        # Limits.
        ({"block_length": 10**30}, "use a block_length of at most 16384"),
        ({"channels": [{"ask": 4}] * 4097}, "there are 4097"),
        (channel(ask=258), "ask = 258: it should be less than or equal to 256"),
        (channel(weight=10**6 + 1), "weight = 1000001"),
        ({"channels": [{"ask": 4, "gain": g} for g in (1, 1e-300)]}, "within a factor of 1000"),
        ({"message_bits": range(1, 66)}, "list 1 to 64 rates"),
        ({"channels": [MARKOV] * 9}, "512 joint states, and the limit is 256"),
        (
            {"channels": [MARKOV] * 8 + [{"ask": 256}] * 16},
            "256 joint states, and the limit is 127",
        ),
    ],
)
def test_a_design_that_cannot_work_is_explained(changes, message):
    with pytest.raises(DesignError, match=re.escape(message)):
        Shaper(Design(**GOOD | changes))


@pytest.mark.parametrize(
    "name", ["", "2x", "a b", "a-b", "../a", "a;b", "a$(b)", "a\n", "a__b", "a_", "é", "a" * 65]
)
def test_a_name_is_safe_in_verilog_and_in_paths(name):
    with pytest.raises(DesignError, match="cannot name a Verilog module"):
        Design(**GOOD, name=name)


def test_every_bit_that_the_channels_hold_can_be_used():
    shaper = Shaper(Design(**GOOD | {"message_bits": 16}))
    assert shaper.shape([1] * 16).tolist() == [7] * 8


@pytest.mark.parametrize(
    "keys",
    [
        {"block_length": 16384, "message_bits": 100_000, "channels": [{"ask": 256}]},
        {"block_length": 16384, "message_bits": 11_000, "channels": [MARKOV], "resolution": 1024},
        {"block_length": 16384, "message_bits": 30_000, "table": {"band_bits": 8}},
        energy(10**30, channels=[{"ask": 256, "weight": weight} for weight in (1, 10**6)]),
    ],
)
def test_a_huge_table_is_refused_before_it_is_counted(keys, monkeypatch):
    monkeypatch.delattr("spherecore.codebook.sphere.builder.count_paths")
    with pytest.raises(DesignError, match="the limits are 400,000,000 branches and 2 GB"):
        Shaper(Design(**GOOD | keys))


def test_each_suggestion_for_a_large_table_works(monkeypatch):
    monkeypatch.setattr(limits, "MAX_TABLE_BYTES", 1_000_000)
    channels = [Channel(ask=32, weight=2), Channel(ask=8, weight=30)]
    design = Design(block_length=18, message_bits=90, channels=channels)
    with pytest.raises(DesignError, match='mantissa_bits = 16 and rounding = "branch"') as error:
        Shaper(design)
    step, length = map(int, re.search(r"(\d+) times .* about (\d+)", str(error.value)).groups())
    fixed = [
        design.replace(table=TableOptions(mantissa_bits=16, rounding="branch")),
        design.replace(table=TableOptions(cost_step=step)),
        design.replace(block_length=length, message_bits=5 * length),
    ]
    assert [Shaper(each).message_bits for each in fixed] == [90, 90, 5 * length]
