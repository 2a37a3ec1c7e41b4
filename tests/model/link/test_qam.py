import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy.special import logsumexp

from spherecore import Channel, Design, InputError
from spherecore.baselines import UnshapedLink
from spherecore.link import PasLink, Qam, gmi

NR_POINTS = json.loads((Path(__file__).parents[2] / "data/link/nr_points.json").read_text())
CHANNELS = [Channel(ask=16, gain=2, unshaped_bits=1), Channel(ask=6, gain=0.7)]


@pytest.fixture(params=product([PasLink, UnshapedLink], [(18, "gray"), (27, "nr")]))
def link(request):
    kind, (uses, labels) = request.param
    design = Design(block_length=9, message_bits=24, channels=CHANNELS)
    return kind(design, block_length=uses, labels=labels)


def random_data(link, *batch):
    return np.random.default_rng(1).integers(2, size=(*batch, link.data_bits))


def gaussians(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j] / 2**0.5


def every_label(bits):
    return np.array(list(product((0, 1), repeat=bits)))


def uniform(order, labels):
    size = int(order**0.5) // 2
    return Qam([np.full(size, 1 / size)], labels=labels)


@pytest.mark.parametrize("order", NR_POINTS)
def test_nr_labels_give_the_points_of_py3gpp(order):
    qam = uniform(int(order), "nr")
    points = qam.map(every_label(*qam.bits_per_symbol)).ravel()
    scale = (2 * (int(order) - 1) / 3) ** 0.5
    assert points * scale == pytest.approx(np.array(NR_POINTS[order]) @ [1, 1j])


def test_nr_labels_of_1024_qam_follow_the_standards_formula():
    s = 1 - 2 * every_label(10).T
    i, q = (
        s[p] * (16 - s[p + 2] * (8 - s[p + 4] * (4 - s[p + 6] * (2 - s[p + 8])))) for p in (0, 1)
    )
    assert uniform(1024, "nr").map(every_label(10)).ravel() == pytest.approx(
        (i + 1j * q) / 682**0.5
    )


@pytest.mark.parametrize("labels", ["gray", "nr"])
def test_llrs_follow_bayes_rule_in_the_plane(labels):
    prior, bits = np.array([0.5, 0.3, 0.15, 0.05]), every_label(6)
    qam = Qam([prior], labels=labels)
    points = qam.map(bits).ravel()
    ranks = [(abs(part) / qam.spacings // 2).astype(int) for part in (points.real, points.imag)]
    received, gains, variances = gaussians(1, 5000), gaussians(2, 5000), np.linspace(0.1, 2, 5000)
    gains[0] = 0
    joint = -(abs(received[:, None] - gains[:, None] * points) ** 2) / variances[:, None]
    joint += np.log(prior[ranks[0]] * prior[ranks[1]])
    expected = [logsumexp(joint[:, b == 0], 1) - logsumexp(joint[:, b == 1], 1) for b in bits.T]
    llrs = qam.demap(received, variances, gains).reshape(-1, 6)
    assert llrs == pytest.approx(np.stack(expected, axis=1), abs=1e-4)


def test_uniform_64_qam_has_twice_the_reference_rate_of_8_ask():
    qam, bits = uniform(64, "nr"), np.random.default_rng(1).integers(2, size=(50_000, 6))
    received = qam.map(bits) + 10**-0.65 * gaussians(2, 50_000, 1)
    assert gmi(bits, qam.demap(received, 10**-1.3)) == pytest.approx(2 * 2.0424, abs=0.02)


def test_symbols_have_unit_power_and_pair_the_uses_of_a_channel(link):
    data = random_data(link, 3000)
    symbols = link.modulate(data)
    assert np.mean(abs(symbols) ** 2) == pytest.approx(1, rel=0.015)
    uses = link.transmit(data, 0).reshape(3000, -1, 2) / 2**0.5
    uses = np.concatenate([uses, uses[:, -1:]], axis=1) if link.block_length % 2 else uses
    assert np.allclose(symbols, (uses[:, ::2] + 1j * uses[:, 1::2]).reshape(3000, -1))


@pytest.mark.parametrize("batch", [(), (0,), (2, 3)])
def test_data_come_back_without_a_channel(link, batch):
    data = random_data(link, *batch)
    recovered, ok = link.demodulate(link.modulate(data), 1e-9)
    assert np.array_equal(recovered, data)
    assert ok.shape == batch
    assert ok.all()


def test_the_designs_gains_make_it_the_real_link_at_the_same_snr():
    link = PasLink(Design(block_length=18, message_bits=48, channels=CHANNELS))
    data, noise = random_data(link, 200), gaussians(2, 200, 9, 2)
    real_noise = np.stack([noise.real, noise.imag], axis=2).reshape(200, -1) * 2**0.5
    real = link.receive(link.gains * link.transmit(data, 13) + real_noise, 13)
    received = link.qam_gains * link.modulate(data) + 10**-0.65 * noise.reshape(200, -1)
    recovered, ok = link.demodulate(received, 10**-1.3, link.qam_gains)
    assert 0.1 < ok.mean() < 0.9
    assert np.array_equal(ok, real[1])
    assert np.array_equal(recovered[ok], real[0][ok])


@pytest.mark.parametrize("shape", [(), (2,), (5, 1), (5, 2), (-1,), (5, -1)])
def test_gains_and_variances_may_differ_by_channel_frame_or_symbol(link, shape):
    data = random_data(link, 5)
    gains = gaussians(1, *(link.qam_symbols if size < 0 else size for size in shape))
    each = np.tile(gains, link.qam_symbols // 2) if shape[-1:] == (2,) else gains
    received = each * (link.modulate(data) + 0.01 * gaussians(2, 5, link.qam_symbols))
    recovered, ok = link.demodulate(received, 1e-4 * abs(gains) ** 2, gains)
    assert np.array_equal(recovered, data)
    assert ok.all()


def test_a_jammed_symbol_does_no_harm_if_its_variance_is_known():
    link = PasLink(Design.load("ess-8ask-96"))
    data, variances = random_data(link, 20), np.where(np.arange(48) == 7, 100, 1e-3)
    received = link.modulate(data) + variances**0.5 * gaussians(2, 20, 48)
    assert link.demodulate(received, variances)[1].all()
    assert not link.demodulate(received, 1e-3)[1].all()


def test_certain_llrs_decode(link):
    data = random_data(link, 2)
    recovered, ok = link.decode(np.where(link.encode(data), -np.inf, np.inf))
    assert np.array_equal(recovered, data)
    assert ok.all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.zeros(96), 1), "must have length 48"),
        ((np.full(48, complex(0, np.nan)), 1), r"symbols\[0\] is nanj"),
        ((np.zeros(48), 0), "noise_variance is 0; give a finite real number above 0"),
        ((np.zeros(48), 1j), "real number above 0"),
        ((np.zeros((3, 48)), np.ones(3)), r"as \[frames, 1\]"),
        ((np.zeros(48), 1, np.inf), "gains is"),
        ((np.zeros(48), 1, "1"), "gains must be numbers"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        PasLink(Design.load("ess-8ask-96")).demodulate(*arguments)


def test_a_label_that_no_point_has_is_refused():
    with pytest.raises(InputError, match="no point of 6-ASK"):
        Qam([[0.5, 0.3, 0.2]]).map([0, 0, 1, 0, 0, 0])
