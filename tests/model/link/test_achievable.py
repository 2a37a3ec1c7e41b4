import math
from dataclasses import asdict

import numpy as np
import pytest
from scipy.optimize import brentq

from spherecore import Channel, Design, InputError, analyse
from spherecore.link import achievable_rates, ngmi, spacing
from spherecore.link.bit_metric import Inputs
from spherecore.link.demapper import demap
from spherecore.link.ideal import IdealShaping
from spherecore.link.labels import point_labels
from spherecore.link.targets import maxwell_boltzmann

ESS = Design.load("ess-8ask-96")


def test_the_reference_rates_of_8_ask():
    points = achievable_rates(ESS, [10, 13, 16])
    assert [p.uniform_rate for p in points] == pytest.approx([1.5843, 2.0424, 2.4802], abs=6e-5)
    assert [p.bmd_rate for p in points] == pytest.approx([1.7012, 2.1669, 2.5548], abs=6e-5)
    assert [p.bmd_rate - p.air for p in points] == pytest.approx([0.0234] * 3, abs=6e-5)
    assert points[0].capacity == pytest.approx(math.log2(11) / 2)


def test_the_reference_snrs_for_two_bits():
    uniform, best = achievable_rates(ESS, [12.721, 11.848])
    assert (uniform.uniform_rate, best.boltzmann_rate) == pytest.approx((2, 2), abs=1e-4)
    shannon_db = 10 * math.log10(15)
    assert uniform.uniform_gap_db == pytest.approx(12.721 - shannon_db, abs=0.001)
    assert best.boltzmann_gap_db == pytest.approx(11.848 - shannon_db, abs=0.001)
    snr_db = brentq(lambda snr_db: achievable_rates(ESS, snr_db)[0].air - 2, 11, 13, xtol=1e-4)
    (own,) = achievable_rates(ESS, snr_db)
    assert own.gain_db == pytest.approx(12.721 - snr_db, abs=0.001)
    assert own.gap_db == pytest.approx(snr_db - shannon_db, abs=0.001)


def test_mixed_channels_agree_with_samples_through_the_link_s_demapper():
    channels = [Channel(ask=32, gain=2, unshaped_bits=2), Channel(ask=6, gain=0.5)]
    design = Design(block_length=8, message_bits=18, channels=[*channels, Channel(ask=2, gain=0.2)])
    distributions, rng = analyse(design).distributions, np.random.default_rng(1)
    delta, bits, llrs = spacing(distributions, [2, 0.5, 0.2], 15), [], []
    for p in distributions:
        points, labels = point_labels(2 * len(p))
        sent = rng.choice(len(points), 60_000, p=np.pad(p, (0, 32))[abs(points) // 2] / 2)
        bits.append(labels[sent])
        llrs.append(demap(delta * points[sent] + rng.standard_normal(len(sent)), delta, p))
    low, high = achievable_rates(design, [15, 60])
    assert low.ngmi == pytest.approx(ngmi(np.hstack(bits), np.hstack(llrs)), abs=0.002)
    assert low.bmd_rate - low.air == pytest.approx(analyse(design).rate_loss)
    assert high.air == pytest.approx((18 / 8 + 3 + 2) / 3)


def test_the_paper_s_channels_have_their_waterfilling_capacity():
    (point,) = achievable_rates(Design.load("jess-3x44"), [10 * math.log10(62.25)])
    assert point.capacity == pytest.approx(3)
    assert point.uniform_rate < point.air < point.bmd_rate < point.boltzmann_rate < 3


def test_a_markov_design_never_carries_more_than_its_bits():
    design = Design.load("markov-8ask-96")
    assert achievable_rates(design, 60)[0].air == pytest.approx(1 + design.message_bits / 96)


def test_pooling_many_channels_hardly_moves_the_rate():
    gains = np.random.default_rng(1).uniform(0.3, 2, 600)
    asks = np.where(gains > 1, 16, 8).tolist()
    exact = Inputs.of(maxwell_boltzmann(asks, gains, 1.8), gains)
    pooled = IdealShaping(asks, gains).at_entropy(2.8)
    assert sum(len(shares) for _, shares in pooled.groups) < 200
    assert pooled.rate(16) == pytest.approx(exact.rate(16), abs=1e-4)


def test_rates_stay_in_order_and_finite_at_any_snr():
    for point in achievable_rates(ESS, np.array([-200, -30, -5, 0, 25, 35, 200], np.int16)):
        assert 0 <= point.air <= point.bmd_rate <= point.boltzmann_rate + 1e-6
        assert point.uniform_rate <= point.boltzmann_rate <= min(point.capacity, 3) + 1e-6
        assert all(value is None or math.isfinite(value) for value in asdict(point).values())
        assert (point.gap_db is None) == (point.air == 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(("toy", 1), "Design.load"), ((ESS, [np.nan]), "out of range"), ((ESS, 9, 5), "give 168")],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        achievable_rates(*arguments)
