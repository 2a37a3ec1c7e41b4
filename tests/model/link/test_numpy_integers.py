import numpy as np
import pytest

from spherecore import Channel, Design, NrLdpc, Shaper
from spherecore.baselines import Ccdm, ParallelCcdm, Pdm, PerChannelEss, UnshapedLink, rate_loss
from spherecore.innovation import InnovationShaper
from spherecore.link import PasLink, maxwell_boltzmann, waterfill

DESIGN = Design(block_length=60, message_bits=100, channels=[Channel(ask=8)])


def frame(kind, n):
    link = kind(DESIGN, block_length=n(120), message_bits=n(127), max_iterations=n(127))
    inputs = link.transmit(np.arange(link.data_bits) % 2, n(40))
    return inputs, link.receive(inputs, n(40))


def round_trip(matcher, n):
    return matcher.deshape(matcher.shape([1, 0] * 50), n(100)), matcher.distributions(n(100))


CALLS = {
    "shaped link": lambda n: frame(PasLink, n),
    "unshaped link": lambda n: frame(UnshapedLink, n),
    "ccdm": lambda n: round_trip(Ccdm([n(120), n(100)], [n(1), n(127)], n(100)), n),
    "parallel ccdm": lambda n: round_trip(ParallelCcdm(DESIGN), n),
    "pdm": lambda n: round_trip(Pdm(DESIGN), n),
    "per-channel": lambda n: round_trip(PerChannelEss(DESIGN), n),
    "innovation": lambda n: round_trip(InnovationShaper(Shaper(DESIGN)), n),
    "rate loss": lambda n: repr(rate_loss(n(127), DESIGN)),
    "targets": lambda n: maxwell_boltzmann([n(126), n(64)], [n(100), n(50)], n(4)),
    "waterfilling": lambda n: waterfill([n(20)] * 30, rate=n(10)),
    "code": lambda n: NrLdpc.select(n(120), 0.5, crc_bits=n(16)).sent_positions(
        n(126), n(3), bits_per_symbol=n(6)
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_numpy_integers_give_what_pythons_do(name):
    expected = CALLS[name](int)
    for kind in (np.int8, np.uint8, np.int16, np.uint64):
        np.testing.assert_equal(CALLS[name](kind), expected)
