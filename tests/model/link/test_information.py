import numpy as np
import pytest
from scipy.special import logsumexp

from spherecore import Design, InputError, analyse
from spherecore.link import gmi, ngmi

POINTS = np.arange(-7, 8, 2)
LABELS = (np.arange(8) ^ np.arange(8) >> 1)[:, None] >> np.arange(3) & 1
UNIFORM = np.full(4, 0.25)


def samples(distribution, snr_db, count=200_000, *, with_prior=True):
    """Gray-labelled 8-ASK through a demapper of the test's own."""
    prior = np.concatenate([distribution[::-1], distribution]) / 2
    centres = POINTS * np.sqrt(10 ** (snr_db / 10) / (prior @ POINTS**2))
    rng = np.random.default_rng(1)
    sent = rng.choice(8, count, p=prior)
    outputs = centres[sent] + rng.standard_normal(count)
    metrics = with_prior * np.log(prior) - (outputs[:, None] - centres) ** 2 / 2
    llrs = [logsumexp(metrics[:, b == 0], 1) - logsumexp(metrics[:, b == 1], 1) for b in LABELS.T]
    return LABELS[sent], np.transpose(llrs)


@pytest.fixture(scope="module")
def shaped():
    return analyse(Design.load("ess-8ask-96")).distributions[0]


def test_uniform_samples_give_the_rate_found_by_quadrature():
    bits, llrs = samples(UNIFORM, 13)
    assert gmi(bits, llrs) == pytest.approx(2.0424, abs=0.007)
    assert ngmi(bits, llrs) == pytest.approx(gmi(bits, llrs, entropy=3) / 3)


def test_shaped_samples_give_the_rate_found_by_quadrature(shaped):
    bits, llrs = samples(shaped, 10)
    entropy = 1 - shaped @ np.log2(shaped)
    assert gmi(bits, llrs) == pytest.approx(1.7012, abs=0.007)
    assert gmi(bits, llrs, entropy) == pytest.approx(1.7012, abs=0.007)
    assert ngmi(bits, llrs) == pytest.approx(1 - (entropy - 1.7012) / 3, abs=0.003)
    assert gmi(*samples(shaped, 10, with_prior=False)) < gmi(bits, llrs) - 0.03


def test_the_last_axis_is_the_symbol(shaped):
    bits, llrs = samples(shaped, 13, 40_000)
    as_qam = bits.reshape(100, -1, 6), llrs.reshape(100, -1, 6)
    assert gmi(*as_qam) == pytest.approx(2 * gmi(bits, llrs), abs=0.005)
    assert ngmi(bits.ravel(), llrs.ravel()) == pytest.approx(ngmi(*as_qam))


def test_certain_and_quantised_llrs_do_not_overflow():
    assert ngmi([0, 1], [np.inf, -np.inf]) == 1
    assert ngmi([0, 1], [np.inf, np.inf]) == gmi([[0], [1]], [[np.inf], [np.inf]], 1) == 0
    assert ngmi(np.array([True, False]), np.array([-128, 127], np.int8)) == pytest.approx(1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 1], [1.0]), "an LLR for each"),
        (([], []), "one or more bits"),
        (([0, 2], [1.0, 1.0]), "must be 0 or 1"),
        (([0, 1], [1.0, np.nan]), r"llrs\[1\] is nan"),
        (([0, 1], [1.0, 1.0], 2.5), "has 0 to 2"),
        ((np.eye(50), np.eye(50)), "too few to count"),
    ],
)
def test_refusals_name_the_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        gmi(*arguments)
