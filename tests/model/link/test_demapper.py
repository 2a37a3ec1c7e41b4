import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

from spherecore.link.demapper import demap, demap_rounds
from spherecore.link.labels import Labelling, point_labels


@pytest.mark.parametrize("ask", [2, 6, 8, 32])
def test_llrs_follow_bayes_rule(ask):
    rng = np.random.default_rng(ask)
    prior, spacing = rng.dirichlet(np.ones(ask // 2)), 0.6
    received = rng.uniform(-ask * spacing, ask * spacing, 3000)
    points, labels = point_labels(ask)
    points, labels = points[abs(points) < ask], labels[abs(points) < ask]
    joint = norm.logpdf(received[:, None], spacing * points) + np.log(prior[abs(points) // 2])
    expected = [logsumexp(joint[:, b == 0], 1) - logsumexp(joint[:, b == 1], 1) for b in labels.T]
    assert demap(received, spacing, prior) == pytest.approx(np.stack(expected, axis=1), abs=1e-9)


def test_a_bit_that_is_never_one_is_certain():
    llrs = demap(np.array([-7.0, 0.0, 7.0]), 1.0, np.array([0.5, 0.5, 0, 0]))
    assert (llrs[:, 1] > 600).all()


def test_far_samples_saturate_with_the_right_sign():
    llrs = demap(np.array([-1e90, 1e90]), 1e10, np.array([0.7, 0.3]))
    assert np.isfinite(llrs).all()
    assert np.sign(llrs).tolist() == [[-1, -1], [1, -1]]


@pytest.mark.parametrize("kind", ["gray", "nr"])
@pytest.mark.parametrize("rounds", [0, 1, 33, 500])
@pytest.mark.parametrize("fades", [False, True])
def test_the_kernel_gives_the_same_llrs(fades, rounds, kind):
    rng, asks = np.random.default_rng(rounds), [2, 6, 8, 32, 256]
    priors = [rng.dirichlet(np.ones(ask // 2)) for ask in asks]
    priors[2] = np.array([0.5, 0.5, 0, 0])
    spacings = 10 ** rng.uniform(-2, 1.3, (rounds if fades else 1, len(asks)))
    received = spacings * rng.uniform(-1.2, 1.2, (rounds, len(asks))) * asks
    received[:3] = np.array([[1e90], [0], [-1e90]])[:rounds]
    expected = [demap(*each, kind) for each in zip(received.T, spacings.T, priors, strict=True)]
    found = demap_rounds(received, spacings, priors, Labelling(asks, kind))
    np.testing.assert_allclose(found, np.hstack(expected), rtol=1e-7, atol=1e-10)
