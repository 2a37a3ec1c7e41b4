"""True transmit power, and the least of it that any codebook can have."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from spherecore._support.arrays import Floats
from spherecore.analysis.boltzmann import Boltzmann, energies
from spherecore.analysis.shells import Shells
from spherecore.design import Channel, Design
from spherecore.design.unshaped import branch_energies
from spherecore.design.weights import true_weights

# Shells in the standard deviation of an amplitude's energy. Their width costs under 0.0001 dB.
_SHELLS_PER_DEVIATION = 64
# An amplitude this many bits less likely than the likeliest is in no codeword that counts.
_NEGLIGIBLE_BITS = 60


def weights_are_rounded(design: Design) -> bool:
    return design.weights != true_weights(design.channels, design.weight_scale)


def unrounded_weights(design: Design) -> tuple[float, ...]:
    return tuple(map(float, true_weights(design.channels, design.weight_scale)))


def mean_energy(distributions: Sequence[Floats], weights: Sequence[float]) -> float:
    """The mean of w a², per amplitude. With unrounded weights it is proportional to the power."""
    pairs = zip(distributions, weights, strict=True)
    return float(np.mean([weight * (p @ energies(2 * len(p))) for p, weight in pairs]))


def decibels(ratio: float) -> float:
    return 10 * math.log10(ratio)


def least_power(design: Design, message_bits: int, order: Sequence[float] | None = None) -> float:
    """The true mean energy per amplitude of the 2^k least energetic sequences.

    With `order`, they are the least energetic by those weights instead.

    >>> round(least_power(Design.load("toy"), 2), 3)
    4.5
    """
    channels, weights = design.channels, unrounded_weights(design)
    return _least_power(
        channels, weights, tuple(order or weights), design.block_length, message_bits
    )


@lru_cache(maxsize=16)
def _least_power(
    channels: tuple[Channel, ...],
    weights: tuple[float, ...],
    order: tuple[float, ...],
    uses: int,
    k: int,
) -> float:
    branches = [branch_energies(channel).astype(np.float64) for channel in channels]
    family = Boltzmann([w * each for each, w in zip(branches, order, strict=True)])
    slope = family.slope_at_entropy(k / uses)
    likely = family.distributions(slope)
    spreads = family.costs - (likely * family.costs).sum(axis=1, keepdims=True)
    width = math.sqrt(np.sum(likely * spreads**2) / len(channels)) / _SHELLS_PER_DEVIATION

    runs = []
    for each, weight, costs in zip(branches, weights, family.costs, strict=True):
        kept = np.flatnonzero(slope * costs[: len(each)] < _NEGLIGIBLE_BITS)
        shells = np.rint(costs[kept] / width).astype(np.int64)
        runs.append(Shells.of(shells, slope * weight * each[kept], slope * width))
    # Joined as a tree, so that few of the convolutions are long.
    while len(runs) > 1:
        runs = [a @ b for a, b in zip(runs[::2], runs[1::2], strict=False)] + runs[len(runs) & ~1 :]
    log_counts, values = runs[0].then(runs[0], uses - 1).occupied()
    taken = np.diff(np.minimum(np.cumsum(np.exp2(np.minimum(log_counts - k, 1))), 1), prepend=0)
    return float(np.average(values, weights=taken)) / slope / (uses * len(channels))
