"""Following all 2^k messages at once: how many of them stand at each R, stage by stage.

The values of R are numbered in rising order: R = M << e has the number e 2^(m - 1) + M.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spherecore._support.arrays import Floats
from spherecore._support.compilation import kernel
from spherecore.codebook.steered.corridor import Bounds
from spherecore.codebook.steered.lookup import bit_length, row_at, small_level, steering_of
from spherecore.codebook.steered.rule import FRACTION_BITS, Arrays, Rule

# Columns: the share of the messages at an R, and the most energy that any of them has spent.
_MASS, _PEAK = range(2)
_UNREACHED = -1.0
# Masses stay above this, since a CPU takes very long over subnormal numbers.
_LEAST_MASS = 1e-200


class Census(NamedTuple):
    usage: list[Floats]  # for each stage, the probability of each branch
    peak_energy: float
    corridor: list[Bounds]  # the least and the greatest R that any message has


def take_census(rule: Rule, corridor: Sequence[Bounds], weights: Sequence[float]) -> Census:
    """`corridor` must hold every R that occurs. `weights` are those of the stages."""
    half = 1 << rule.mantissa_bits - 1

    def number_of(left: int) -> int:
        return rule.exponent(left) * half + (left >> rule.exponent(left))

    def value_of(number: int) -> int:
        exponent = max(number // half - 1, 0)
        return number - exponent * half << exponent

    usage, reached = [], [corridor[0]]
    first, here = number_of(corridor[0].least), np.array([[1.0, 0.0]])
    for stage, (bounds, weight) in enumerate(zip(corridor[1:], weights, strict=True)):
        start = number_of(bounds.least)
        following = np.empty((number_of(bounds.most) + 1 - start, 2))
        usage.append(np.zeros(len(rule.row(stage, 0))))
        low, high = _advance(rule.arrays, stage, weight, first, here, start, following, usage[-1])
        first, here = start + low, following[low : high + 1]
        reached.append(Bounds(value_of(first), value_of(start + high)))
    return Census(usage, float(here[:, _PEAK].max()), reached)


@kernel
def _advance(
    rule: Arrays,
    stage: int,
    weight: float,
    first: int,
    here: Floats,
    start: int,
    following: Floats,
    usage: Floats,
) -> tuple[int, int]:
    """Fill `following` and `usage`. Returns the first and the last place that is reached."""
    width, half = rule.mantissa_bits, 1 << rule.mantissa_bits - 1
    following[:, _MASS], following[:, _PEAK] = 0, _UNREACHED
    round_up, place = (1 << rule.share_bits) - 1, 0
    while place < len(here):
        # A run of neighbours of one level, which share their exponent and their row.
        exponent = max((first + place) // half - 1, 0)
        least = first + place - exponent * half
        size = 1 << max(bit_length(least) - 1 - FRACTION_BITS, 0)
        run = here[place : place + size - least % size]
        level = small_level(least) + (exponent << FRACTION_BITS)
        edges = rule.edges[row_at(rule.maps, steering_of(rule, stage), level) :]
        for j in range(len(usage)):
            energy, used = weight * (2 * j + 1) ** 2, 0.0
            for i in range(len(run) if edges[j + 1] > edges[j] else 0):
                mantissa, peak = least + i, run[np.uintp(i), _PEAK]
                share = (mantissa * edges[j + 1] + round_up >> rule.share_bits) - (
                    mantissa * edges[j] + round_up >> rule.share_bits
                )
                if share and peak != _UNREACHED:
                    shift = min(width - bit_length(share), exponent)
                    child = np.uintp((exponent - shift) * half + (share << shift) - start)
                    mass = max(run[np.uintp(i), _MASS] * (share / mantissa), _LEAST_MASS)
                    following[child, _MASS] += mass
                    following[child, _PEAK] = max(following[child, _PEAK], peak + energy)
                    used += mass
            usage[j] += used
        place += len(run)
    reached = np.flatnonzero(following[:, _PEAK] != _UNREACHED)
    return reached[0], reached[-1]
