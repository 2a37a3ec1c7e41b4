import math
from itertools import product

import numpy as np
import pytest

from spherecore import Channel, Design, DesignError, Shaper, TableOptions, analyse
from spherecore.analysis.power import least_power
from spherecore.design import limits
from spherecore.link import PasLink
from spherecore.tuning import Budget, tune

NEAR_GAINS = Design(
    block_length=32,
    message_bits=140,
    channels=[Channel(ask=16, gain=1), Channel(ask=16, gain=0.82)],
)
UNTIDY = Design(
    block_length=3,
    message_bits=11,
    channels=[Channel(ask=10, gain=1.3), Channel(ask=8, gain=0.91), Channel(ask=4, gain=0.47)],
)


def true_power(design, blocks):
    strongest = max(channel.gain for channel in design.channels)
    weights = [(strongest / channel.gain) ** 2 for channel in design.channels]
    return np.mean(np.square(blocks) * np.tile(weights, design.block_length), axis=-1)


def every_power(design):
    alphabets = [range(1, channel.ask, 2) for channel in design.channels] * design.block_length
    return np.sort(true_power(design, list(product(*alphabets))))


@pytest.mark.parametrize("k", [1, 2, 5, 11, 14, 15])
def test_the_least_power_is_that_of_the_cheapest_sequences(k):
    assert least_power(UNTIDY, k) == pytest.approx(every_power(UNTIDY)[: 1 << k].mean(), rel=1e-4)


@pytest.mark.parametrize(
    ("scale", "weights", "penalty", "margin"),
    [(1, (1, 1), 0.1, 0.005), (16, (16, 24), 0.002, 0.0005)],
)
def test_what_rounded_weights_cost(scale, weights, penalty, margin):
    design = NEAR_GAINS.replace(weight_scale=scale)
    assert design.weights == weights
    assert analyse(design).weight_penalty_db == pytest.approx(penalty, abs=margin)
    assert analyse(design).penalty_db == 0


def test_weights_that_need_no_rounding_cost_nothing():
    assert analyse(Design.load("jess-3x44")).weight_penalty_db == 0


def test_a_design_too_large_to_count_still_shows_what_its_weights_cost(monkeypatch):
    analysis = analyse(NEAR_GAINS.replace(message_bits=141, table=TableOptions(mantissa_bits=16)))
    monkeypatch.setattr(limits, "MAX_TABLE_BRANCHES", 100)
    assert analysis.penalty_db is None
    # For Gaussian inputs: the arithmetic over the geometric mean of 1 and 1 / 0.82².
    expected = 10 * math.log10((1 + 0.82**-2) / 2 * 0.82)
    assert analysis.weight_penalty_db == pytest.approx(expected, abs=0.005)


def test_finer_weights_leave_the_snr_axis_alone():
    design = NEAR_GAINS.replace(channels=[*NEAR_GAINS.channels, Channel(ask=4, weight=4)])
    finer = design.replace(weight_scale=2)
    assert finer.weights == (2, 3, 8)
    assert PasLink(finer).gains[:3].tolist() == PasLink(design).gains[:3].tolist() == [1, 0.82, 0.5]


def test_a_scale_keeps_the_balance_of_stated_targets_and_energies():
    channels = [Channel(ask=4, probabilities=(0.8, 0.2)), Channel(ask=8, weight=5)]
    design = Design(block_length=4, message_bits=8, channels=channels)
    messages = list(product((0, 1), repeat=8))
    np.testing.assert_array_equal(
        Shaper(design).shape(messages), Shaper(design.replace(weight_scale=7)).shape(messages)
    )
    with pytest.raises(DesignError, match="resolution times weight_scale"):
        design.replace(weight_scale=65)


def test_the_budget_of_tune_is_in_true_power():
    tuning = tune(UNTIDY, Budget(max_penalty=0.05))
    sent = Shaper(tuning.design).shape(list(product((0, 1), repeat=11)))
    penalty = 10 * math.log10(true_power(UNTIDY, sent).mean() / every_power(UNTIDY)[:2048].mean())
    assert tuning.best.penalty == pytest.approx(penalty, abs=2e-4) and penalty <= 0.05
