import math

import numpy as np
import pytest

from spherecore import Channel, Design, HardwareOptions, InputError, analyse
from spherecore.link import PasLink
from spherecore.tuning.draft import draft_design
from spherecore.tuning.loading import Loading
from spherecore.tuning.operating_point import OperatingPoint

PAPER = [2, 1, 0.5]


def test_the_paper_s_link_comes_out_of_its_gains():
    draft = draft_design(PAPER, 44, rate=3)
    assert draft.design.channels == Design.load("jess-3x44").channels
    # A third of a bit rides on each sign, which leaves 8/3 for each amplitude.
    assert (draft.design.message_bits, draft.rate) == (132 * 8 / 3, pytest.approx(3))


@pytest.mark.parametrize("code_rate", [5 / 6, 0.9])
def test_the_coded_link_carries_the_rate_asked_for(code_rate):
    draft = draft_design([1, 0.7], 30, rate=2.4, code_rate=code_rate)
    assert PasLink(draft.design).rate == draft.rate == pytest.approx(2.4, abs=0.01)


def test_gains_that_round_badly_get_finer_weights():
    assert draft_design([1, 0.82], 32, rate=2.5).design.weights == (2, 3)
    assert draft_design(PAPER, 44, rate=3).design.weight_scale == 1


def test_an_snr_gives_the_capacity_at_the_gap_below_it():
    draft = draft_design([1], 200, snr_db=20, gap_db=3)
    assert draft.asks == (16,)
    assert draft.rate == pytest.approx(math.log2(1 + 10**1.7) / 2, abs=0.004)


def test_the_file_says_the_same_as_the_design_and_names_unused_channels(tmp_path):
    draft = draft_design(np.array([1e-5, 2e3, 1 / 3e-4]), 20, snr_db=-50, name="my_link")
    (tmp_path / "draft.toml").write_text(draft.text)
    assert Design.load(tmp_path / "draft.toml") == draft.design
    assert draft.asks[0] == 0 and len(draft.design.channels) == 2
    assert "too weak: subcarrier 0." in draft.text
    assert [channel.subcarrier for channel in draft.design.channels] == [1, 2]


@pytest.mark.parametrize("rate", np.arange(0.9, 4.8, 0.2).tolist())
def test_every_rate_leaves_room_for_shaping(rate):
    design = draft_design([1], 100, rate=rate).design
    assert design.message_bits / 100 <= math.log2(design.channels[0].ask / 2) - 0.14


@pytest.mark.parametrize(
    ("gains", "uses", "options", "asks", "message_bits"),
    [
        (PAPER, 44, {"snr_db": 19.5}, (32, 16, 8), 332),
        ([1, 0.6], 24, {"snr_db": 14}, (8, 4), 50),
        ([1], 96, {"rate": 2.25}, (8,), 168),
        ([1], 20, {"rate": 3, "code_rate": 1}, (16,), 40),
    ],
)
def test_requests_that_rate_5_6_or_their_own_suits_keep_their_first_answers(
    gains, uses, options, asks, message_bits
):
    draft = draft_design(gains, uses, **options)
    assert (draft.asks, draft.design.message_bits) == (asks, message_bits)


def test_a_code_rate_that_the_link_lacks_gets_no_link():
    draft = draft_design([1], 20, rate=3, code_rate=0.98)
    assert "\n[link]" not in draft.text and "a code of your own" in draft.text


def test_parity_that_the_signs_cannot_hold_gets_unshaped_bits():
    draft = draft_design([1, 0.55], 8, rate=2.5, code_rate=0.6)
    assert [(c.ask, c.unshaped_bits) for c in draft.design.channels] == [(32, 1), (16, 1)]
    assert PasLink(draft.design).rate == draft.rate == pytest.approx(2.5, abs=0.02)


def test_an_entropy_gives_the_classic_8_ask_link():
    draft = draft_design([1], 216, entropy=2.75, ask=8, code_rate=2 / 3)
    assert (draft.design.message_bits, draft.rate) == (378, 1.75)


@pytest.mark.parametrize(
    ("gains", "label_bits", "code_rate", "uses", "message_bits", "simulated_db"),
    [([1], [3], 2 / 3, 216, 378, 13.3), (PAPER, [5, 4, 3], 5 / 6, 44, 334, 19.5)],
)
def test_the_estimate_is_near_separate_simulations(
    gains, label_bits, code_rate, uses, message_bits, simulated_db
):
    loading = Loading.of(
        np.array(gains, float), np.arange(len(gains)), np.array(label_bits), code_rate
    )
    power_db = OperatingPoint(loading, uses, message_bits).needed_power_db
    assert power_db - 10 * math.log10(len(gains)) == pytest.approx(simulated_db, abs=0.5)


def test_a_fixed_constellation_caps_the_rate_of_a_high_snr():
    draft = draft_design([1, 0.9], 50, snr_db=30, ask=4)
    assert draft.asks == (4, 4) and draft.rate == pytest.approx(0.9 * 2 - 0.15)


def test_nulls_count_in_no_mean_and_weak_channels_in_all():
    plain = draft_design([1, 1], 20, snr_db=15)
    with_null = draft_design([1, 0, 1], 20, snr_db=15, subcarriers=[-1, 0, 1])
    assert (with_null.rate, with_null.nulls, with_null.link_snr_db(15)) == (plain.rate, (0,), 15)
    assert with_null.design.channels[0] == Channel(ask=8, gain=1, subcarrier=-1)
    with_weak = draft_design([1, 1, 1e-3, 1e-3], 20, snr_db=15 - 10 * math.log10(2))
    assert with_weak.link_snr_db(12) == pytest.approx(15.01, abs=0.001)
    assert with_weak.link_rate == 2 * with_weak.rate == pytest.approx(plain.rate, abs=0.03)


def test_gains_far_from_1_are_named_when_an_snr_fails():
    with pytest.raises(InputError, match=r"-60\.0 dB make it -35\.0 dB at the receiver"):
        draft_design([1e-3, 0], 50, snr_db=25)


@pytest.mark.parametrize(("mbps", "lanes"), [(1, 1), (1600, 3), (1601, 4), (14_000, 33)])
def test_the_fewest_lanes_carry_the_throughput(mbps, lanes):
    clock = HardwareOptions(clock_mhz=200)
    draft = draft_design(PAPER, 44, rate=3, throughput_mbps=mbps, hardware=clock)
    assert draft.design.hardware == clock.replace(lanes=lanes)


def test_a_long_block_takes_the_first_steered_table(monkeypatch):
    monkeypatch.setattr("spherecore.tuning.first_table._MOST_EXACT_BRANCHES", 100)
    design = draft_design([1, 0.37], 260, rate=2.5).design
    assert design.table.kind == "steered" and analyse(design).penalty_db < 0.02


def test_the_most_channels_may_have_the_largest_constellation():
    Design(block_length=1, message_bits=1, channels=[Channel(ask=256)] * 4096)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"snr_db": -10}, "no shaped link works"),
        ({"rate": 9}, "more than 256-ASK"),
        ({"rate": 0.5, "code_rate": 0.4}, "code rate of 0.5 or more"),
        ({"rate": 2, "ask": 4}, "4-ASK carries at most 1.65 bit"),
        ({"rate": 2, "ask": 12}, "power of two"),
        ({"entropy": 2}, "needs a constellation"),
        ({"entropy": 3, "ask": 8}, "above 1 and below 3 bits"),
        ({"snr_db": 0, "code_rate": 0.9}, "no bits left to shape"),
        ({"rate": 3, "throughput_mbps": 1e5}, "at most 18,620 Mbit/s, with 50 lanes"),
        ({"rate": 3, "throughput_mbps": math.nan}, "more than 0"),
        ({"rate": 3, "code_rate": 1.5}, "up to 1"),
        ({"snr_db": 20, "gap_db": -1}, "0 or more"),
        ({"rate": 3, "name": 'a"\n'}, "cannot name a Verilog module"),
        ({}, "either an SNR or a rate"),
    ],
)
def test_refusals_name_the_fix(options, message):
    with pytest.raises(InputError, match=message):
        draft_design([1], 50, **options)
