"""Quick estimates of what a trellis holds, made before any table is allocated.

They are floating point, so they may size a search or word a refusal, but never decide a codebook.
"""

import math

import numpy as np

from spherecore._support.arrays import Floats
from spherecore.codebook.sphere.trellis import FORBIDDEN, Section, Trellis


def most_bits(trellis: Trellis) -> int:
    """No budget holds more message bits than this."""
    return int(_log_sums(trellis, np.zeros(1))[0] + 1e-6)


def least_budget(trellis: Trellis, bits: float) -> int:
    """The Chernoff bound: no smaller budget holds 2^bits sequences."""
    slopes = np.geomspace(1e-3 / (trellis.max_cost + 1), 64, 256)
    bounds = (bits - _log_sums(trellis, slopes)) / slopes
    return min(math.ceil(bounds[np.isfinite(bounds)].max(initial=0)), trellis.max_cost)


def _log_sums(trellis: Trellis, slopes: Floats) -> Floats:
    """For each slope, log2 of the sum of 2^(-slope * cost) over all sequences.

    Channels are independent, and each one's sum is a product of matrices, mostly the same one.
    """
    logs = np.zeros(len(slopes))
    for channel in range(trellis.channels):
        first, *later = trellis.sections[channel :: trellis.channels]
        sums = _step(first, slopes)[:, :1]
        power, power_logs = _step(later[0] if later else first, slopes), np.zeros(len(slopes))
        for digit in reversed(f"{len(later):b}"):
            if digit == "1":
                sums, logs = _rescaled(sums @ power, logs + power_logs)
            power, power_logs = _rescaled(power @ power, 2 * power_logs)
        logs = _rescaled(sums, logs)[1]
    return logs


def _step(section: Section, slopes: Floats) -> Floats:
    """2^(-slope * cost) as [slope, state, next state], over the channel's own states."""
    place = section.state_place
    costs = section.costs[:, place * np.arange(section.branches if place else 1)].T
    # The floor keeps a costly branch from vanishing, which would look like a forbidden one.
    terms: Floats = np.exp2(np.maximum(-slopes[:, None, None] * costs, -200)) * (costs < FORBIDDEN)
    return terms if place else terms.sum(axis=2, keepdims=True)


def _rescaled(matrices: Floats, logs: Floats) -> tuple[Floats, Floats]:
    """Move each matrix's sum into its logarithm."""
    scales = matrices.sum(axis=(1, 2))
    with np.errstate(divide="ignore"):
        return matrices / np.where(scales > 0, scales, 1)[:, None, None], logs + np.log2(scales)
