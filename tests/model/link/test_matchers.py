from types import SimpleNamespace

import numpy as np
import pytest

from spherecore import Channel, Design, InputError, Shaper
from spherecore.baselines import Ccdm, ParallelCcdm, Pdm, PerChannelEss
from spherecore.innovation import InnovationShaper
from spherecore.link import PasLink

ONE = Design(block_length=32, message_bits=40, channels=[Channel(ask=8)])
TWO = Design(
    block_length=16, message_bits=30, channels=[Channel(ask=8, gain=2), Channel(ask=4, gain=1)]
)
ROUGH = ONE.replace(message_bits=[40, 50], table={"mantissa_bits": 3})


class Mirrored(Shaper):
    def shape(self, bits):
        return 8 - super().shape(bits)

    def try_deshape(self, amplitudes, message_bits):
        return super().try_deshape(8 - amplitudes, message_bits)


class MirroredPdm(Pdm):
    def _shape(self, bits):
        return 8 - super()._shape(bits)

    def _try_deshape(self, blocks, message_bits):
        return super()._try_deshape(8 - blocks, message_bits)


def own(inner, **methods):
    """A user's matcher, of no class of ours."""
    return SimpleNamespace(**{"shape": inner.shape, "try_deshape": inner.try_deshape} | methods)


def ccdm():
    return Ccdm([16, 8, 4, 4], message_bits=40)


def stating(*distributions):
    return own(ccdm(), distributions=lambda bits: distributions)


MATCHERS = {
    "shaper": (TWO, Shaper),
    "pdm": (TWO, Pdm),
    "pdm with bits to spare": (TWO, lambda design: Pdm(design, entropy=1.45)),
    "per-channel": (TWO, PerChannelEss),
    "parallel ccdm": (TWO, ParallelCcdm),
    "ccdm": (ONE, lambda _: ccdm()),
    "ccdm with gaps": (ONE, lambda _: Ccdm([10, 12, 10], [7, 1, 3], 40)),
    "ccdm over two channels": (TWO.replace(message_bits=20), lambda _: Ccdm([22, 10], None, 20)),
    "innovation": (ONE, lambda design: InnovationShaper(Shaper(design))),
    "another design": (ONE, lambda _: Shaper(ROUGH)),
    "other channels": (ONE.replace(message_bits=30), lambda _: Shaper(TWO)),
    "a subclass": (ONE, Mirrored),
    "a baseline's subclass": (ONE, MirroredPdm),
    "silent": (ONE, lambda design: own(Mirrored(design))),
    "nearly right": (ONE, lambda _: stating([0.5, 0.25, 0.13, 0.12])),
}


@pytest.mark.parametrize("name", MATCHERS)
def test_every_matcher_sends_the_power_asked_for_and_decodes(name):
    design, matcher = MATCHERS[name]
    link = PasLink(design, matcher=matcher)
    data = np.random.default_rng(7).integers(2, size=(20_000, link.data_bits))
    inputs = link.transmit(data, 60)
    assert 10 * np.log10(np.mean(inputs**2)) == pytest.approx(60, abs=0.03)
    recovered, ok = link.receive(link.gains * inputs[:200], 60)
    assert ok.all()
    assert np.array_equal(recovered, data[:200])


def test_a_true_statement_is_taken_as_it_stands():
    for matcher in (ccdm(), stating([0.5, 0.25, 0.125, 0.125])):
        (distribution,) = PasLink(ONE, matcher=lambda _, m=matcher: m).distributions
        assert distribution.tolist() == [0.5, 0.25, 0.125, 0.125]


def test_a_measurement_is_repeatable_and_rules_out_no_amplitude():
    silent = own(Ccdm([12, 10, 10], message_bits=40))
    first, second = (PasLink(ONE, matcher=lambda _: silent).distributions[0] for _ in range(2))
    assert np.array_equal(first, second)
    assert 0 < first[3] < 1e-9


@pytest.mark.parametrize(
    ("matcher", "advice"),
    [
        (lambda: stating([0.25] * 4), "correct the method"),
        (lambda: stating([0.5, 0.25, 0.25]), "correct the method"),
        (lambda: stating([1], [1]), "correct the method"),
        (lambda: stating([0.5, 0.6]), "add up to 1"),
        (lambda: Ccdm([16, 8, 4, 4], [1, 3, 5, 9], 40), "amplitude 9 on a channel of 8-ASK"),
        (lambda: Ccdm([16, 8, 4, 4], [0, 1, 2, 3], 40), "amplitude 0"),
        (lambda: Ccdm([16, 8, 4, 5], None, 40), "blocks have 32 amplitudes"),
        (lambda: Ccdm([16, 8, 4, 4]), "blocks carry 40 bits"),
        (lambda: Shaper(ONE.replace(message_bits=41)), "blocks carry 40 bits"),
        (lambda: Shaper(ONE.replace(block_length=30)), "blocks have 32 amplitudes"),
    ],
)
def test_a_matcher_that_does_not_fit_is_refused(matcher, advice):
    with pytest.raises(InputError, match=advice):
        PasLink(ONE, matcher=lambda _: matcher())


def test_a_link_tells_which_codebook_it_uses():
    design = Design.load("jess-3x44")
    link = PasLink(design, message_bits=334)
    shaper = Shaper(link.design)
    assert link.fingerprint == shaper.fingerprint != Shaper(design).fingerprint
    data = np.random.default_rng(1).integers(2, size=(5, link.data_bits))
    points = np.abs(link.gains * link.transmit(data, 20))
    assert np.array_equal(shaper.deshape(np.rint(points / points.min())), data[:, :334])


def test_only_a_designs_codebook_has_a_fingerprint():
    assert PasLink(ONE).design == ONE
    assert PasLink(ONE, matcher=lambda _: Shaper(ROUGH)).design == ROUGH
    assert [PasLink(ONE, matcher=matcher).fingerprint for matcher in (Pdm, Mirrored)] == [None] * 2
