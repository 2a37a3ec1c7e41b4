from itertools import product

import numpy as np
import pytest

from spherecore import Channel, Design, InputError
from spherecore.baselines import Ccdm, ParallelCcdm
from spherecore.baselines.ccdm import capacity
from spherecore.link import PasLink


@pytest.mark.parametrize("bits", [1, 9, 20, 27, 33, 37])
def test_one_channel_gets_the_composition_of_least_energy(bits):
    every = [(24 - sum(rest), *rest) for rest in product(range(13), repeat=3) if sum(rest) <= 24]
    least = min(np.dot(c, [1, 9, 25, 49]) for c in every if capacity([c]) >= bits)
    ccdm = ParallelCcdm(Design(block_length=24, message_bits=bits, channels=[Channel(ask=8)]))
    assert np.dot(ccdm.compositions()[0], [1, 9, 25, 49]) == least


def test_a_weak_channel_gets_smaller_amplitudes():
    channels = [Channel(ask=8, gain=gain) for gain in (1, 0.5, 1)]
    ccdm = ParallelCcdm(Design(block_length=64, message_bits=250, channels=channels))
    strong, weak = ccdm.compositions()
    assert (sum(strong), sum(weak)) == (128, 64)
    assert weak[0] / 64 > strong[0] / 128


def test_channels_that_are_used_once_share_a_composition():
    channels = [Channel(ask=6, gain=1 + index / 50) for index in range(30)]
    ccdm = ParallelCcdm(Design(block_length=1, message_bits=30, channels=channels))
    bits = np.random.default_rng(1).integers(2, size=(9, 30))
    assert np.array_equal(ccdm.deshape(ccdm.shape(bits)), bits)
    assert not ccdm.try_deshape([1] * 30)[1]


def test_a_rate_out_of_reach_is_explained():
    with pytest.raises(InputError, match="at most 6 bits"):
        ParallelCcdm(Design(block_length=8, message_bits=7, channels=[Channel(ask=4)]))


def test_ccdm_loses_to_ess_at_a_true_16_db():
    """An independent simulation of 3,000 frames gave 0.086 and 0.017."""
    design, rng = Design.load("ess-8ask-96"), np.random.default_rng(1)
    ccdm = PasLink(design, matcher=lambda _: Ccdm([37, 30, 19, 10], [1, 3, 5, 7]))
    for link, fer, margin in ((ccdm, 0.086, 0.02), (PasLink(design), 0.017, 0.009)):
        data = rng.integers(2, size=(3000, link.data_bits))
        inputs = link.transmit(data, 16)
        recovered, _ = link.receive(inputs + rng.standard_normal(inputs.shape), 16)
        assert 10 * np.log10(np.mean(inputs**2)) == pytest.approx(16, abs=0.01)
        assert (recovered != data).any(axis=1).mean() == pytest.approx(fer, abs=margin)
