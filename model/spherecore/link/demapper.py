"""The bit-metric demapper."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Amplitudes, Bits, Floats
from spherecore.design.link import Labels
from spherecore.link.labels import Labelling, point_labels

# exp() of this is still a normal number, so no sum is zero and no LLR is NaN.
LEAST_METRIC = -700.0
# Small enough to stay in the cache, and for BLAS to start no threads of its own.
_METRICS_AT_ONCE = 1 << 14


def demap_rounds(
    received: Floats, spacings: Floats, distributions: Sequence[Floats], labelling: Labelling
) -> NDArray[np.float32]:
    """From outputs [rounds, channels] to LLRs [rounds, label bits], as `demap` gives them.

    `spacings` is Δ, as [rounds, channels] or as [1, channels].
    """
    # Imported late, since Numba takes a second to load.
    from spherecore.link.demapper_kernel import demap_channel

    received = np.require(received, np.float64, ["C", "A", "W"])
    spacings = np.require(spacings, np.float64, ["C", "A", "W"])
    llrs = np.empty((len(received), labelling.bits_per_round), np.float32)
    for channel, columns in enumerate(labelling.columns):
        points, _, priors = _constellation(distributions[channel], labelling.kind)
        with np.errstate(divide="ignore"):
            table = points.astype(np.float64), np.log(priors, dtype=np.float64)
        demap_channel(received, spacings, channel, *table, llrs, columns.start, columns.stop)
    return llrs


def demap(
    received: Floats, spacing: float | Floats, distribution: Floats, kind: Labels = "gray"
) -> Floats:
    """From one channel's outputs [symbols] to the LLRs of their label bits [symbols, m].

        LLR_i = log Σ_{x: bit i is 0} P(|x|) exp(-(y - Δx)² / 2) - log Σ_{x: bit i is 1} (the same)

    Δ is one number, or one for each symbol. The sums are exact,
    with no max-log step. LLRs saturate near ±700.

    >>> demap(np.array([0.25]), 1.0, np.array([1.0])).round(6).tolist()
    [[0.5]]
    """
    points, labels, priors = _constellation(distribution, kind)
    sent = priors > 0
    points, log_priors, spacings = points[sent, None], np.log(priors[sent, None]), np.ravel(spacing)
    members = np.concatenate([1 - labels[sent].T, labels[sent].T]).astype(np.float64)

    width = labels.shape[1]
    llrs = np.empty((width, len(received)))
    step = max(1, _METRICS_AT_ONCE // len(points))
    for start in range(0, len(received), step):
        if start == 0 or len(spacings) > 1:
            centres = spacings[start : start + step] * points
            # The term in y² is the same for every point, so it cancels.
            offsets = log_priors - centres**2 / 2
        metrics = centres * received[start : start + step]
        metrics += offsets
        metrics -= metrics.max(axis=0)
        np.exp(np.maximum(metrics, LEAST_METRIC, out=metrics), out=metrics)
        # A bit value that no point has still needs a sum above zero.
        sums = members @ metrics + np.exp(LEAST_METRIC)
        np.log(sums[:width] / sums[width:], out=llrs[:, start : start + step])
    return llrs.T


def _constellation(distribution: Floats, kind: Labels) -> tuple[Amplitudes, Bits, Floats]:
    """The points, their labels and the probabilities of their amplitudes."""
    points, labels = point_labels(2 * len(distribution), kind)
    return points, labels, np.pad(distribution, (0, len(points)))[np.abs(points) >> 1]
