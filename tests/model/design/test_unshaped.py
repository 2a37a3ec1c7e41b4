"""With unshaped bits, the shaper is a smaller one and the figures are the whole constellation's."""

from itertools import product

import numpy as np
import pytest

from spherecore import Channel, Design, Shaper, TableOptions, analyse
from spherecore.analysis.power import least_power
from spherecore.tuning import Budget, tune

PARTIAL = Design(
    block_length=3,
    message_bits=8,
    channels=[Channel(ask=32, unshaped_bits=2), Channel(ask=12, unshaped_bits=1, weight=3)],
)
SMALLER = PARTIAL.replace(channels=[Channel(ask=8, weight=16), Channel(ask=6, weight=12)])
MESSAGES = list(product((0, 1), repeat=8))


def steered(design):
    return tune(design, Budget(max_table_bits=100_000), kind="steered").design


@pytest.mark.parametrize(
    "table", [TableOptions(), TableOptions(mantissa_bits=6, rounding="branch", cost_step=5)]
)
def test_the_sphere_is_that_of_the_smaller_alphabet(table):
    partial, smaller = (Shaper(design.replace(table=table)) for design in (PARTIAL, SMALLER))
    assert partial.fingerprint == smaller.fingerprint
    assert np.array_equal(partial.shape(MESSAGES), smaller.shape(MESSAGES))


def test_the_steered_table_is_that_of_the_smaller_alphabet():
    assert steered(PARTIAL).table == steered(SMALLER).table


@pytest.mark.parametrize("build", [lambda design: design, steered])
def test_the_figures_are_those_of_every_point_that_is_sent(build):
    design = build(PARTIAL)
    ranks, analysis = Shaper(design).shape(MESSAGES) // 2, analyse(design)
    block_energies, entropy = 0, 0
    for channel, (group, weight) in enumerate([(4, 1), (2, 3)]):
        sent = 2 * (group * ranks[:, channel::2, None] + np.arange(group)) + 1
        block_energies += weight * (sent**2).mean(axis=2).sum(axis=1)
        shares = np.bincount(sent.ravel() // 2, minlength=design.channels[channel].ask // 2)
        shares = shares / sent.size
        assert analysis.distributions[channel] == pytest.approx(shares)
        entropy -= shares[shares > 0] @ np.log2(shares[shares > 0]) / 2
    assert analysis.mean_energy == pytest.approx(block_energies.mean() / 6)
    assert analysis.peak_energy == block_energies.max() <= analysis.max_energy
    assert analysis.rate_loss == pytest.approx(entropy - 8 / 6 - 1.5)
    assert analysis.divergence == pytest.approx(analyse(build(SMALLER)).divergence)


def test_the_least_power_has_the_unshaped_bits_in_it():
    assert least_power(PARTIAL, 8) == pytest.approx(least_power(SMALLER, 8) + (5 + 3) / 2)


def test_max_energy_counts_as_the_analysis_does():
    bounded = PARTIAL.replace(message_bits=None, max_energy=analyse(PARTIAL).max_energy)
    assert Shaper(bounded).fingerprint == Shaper(PARTIAL).fingerprint
