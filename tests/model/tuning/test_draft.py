import math

import numpy as np
import pytest

from spherecore import Design, InputError
from spherecore.link import PasLink
from spherecore.tuning.draft import draft_design

PAPER = [2, 1, 0.5]


def test_the_paper_s_link_comes_out_of_its_gains():
    draft = draft_design(PAPER, 44, rate=3)
    assert draft.design.channels == Design.load("jess-3x44").channels
    # A third of a bit rides on each sign, which leaves 8/3 for each amplitude.
    assert (draft.design.message_bits, draft.rate) == (132 * 8 / 3, pytest.approx(3))


@pytest.mark.parametrize("code_rate", [5 / 6, 0.9])
def test_the_coded_link_carries_the_rate_asked_for(code_rate):
    draft = draft_design([1, 0.7], 60, rate=2.4, code_rate=code_rate)
    assert PasLink(draft.design, code_rate=code_rate).rate == pytest.approx(2.4, abs=0.01)


def test_gains_that_round_badly_get_finer_weights():
    assert draft_design([1, 0.82], 32, rate=2.5).design.weights == (2, 3)
    assert draft_design(PAPER, 44, rate=3).design.weight_scale == 1


def test_an_snr_gives_the_capacity_at_the_gap_below_it():
    draft = draft_design([1], 1000, snr_db=20, gap_db=3)
    assert draft.asks == (16,)
    assert draft.rate == pytest.approx(math.log2(1 + 10**1.7) / 2, abs=0.001)


def test_the_file_says_the_same_as_the_design_and_names_unused_channels(tmp_path):
    draft = draft_design(np.array([1e-5, 2e3, 1 / 3e-4]), 20, snr_db=-50, name="my_link")
    (tmp_path / "draft.toml").write_text(draft.text)
    assert Design.load(tmp_path / "draft.toml") == draft.design
    assert draft.asks[0] == 0 and len(draft.design.channels) == 2
    assert "too weak to get any power: channel 1." in draft.text


@pytest.mark.parametrize("rate", np.arange(0.9, 4.8, 0.2).tolist())
def test_every_rate_leaves_room_for_shaping(rate):
    design = draft_design([1], 100, rate=rate).design
    assert design.message_bits / 100 <= math.log2(design.channels[0].ask / 2) - 0.14


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"snr_db": -10}, "no bits left to shape"),
        ({"rate": 9}, "more than 256-ASK"),
        ({"rate": 3, "code_rate": 0.7}, "code rate of 0.8 or more"),
        ({"rate": 3, "code_rate": 1.5}, "up to 1"),
        ({"snr_db": 20, "gap_db": -1}, "0 or more"),
        ({"rate": 3, "name": 'a"\n'}, "cannot name a Verilog module"),
        ({}, "either an SNR or a rate"),
    ],
)
def test_refusals_name_the_fix(options, message):
    with pytest.raises(InputError, match=message):
        draft_design([1], 50, **options)
