"""The values of R at which the search looks, and what a branch does from each of them.

Costs are in bits: energies times the slope that gives the rate. So a loss is a divergence, and the
same loss means the same at any size.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from spherecore._support.arrays import Flags, Floats, Integers
from spherecore.codebook.steered.corridor import FEW
from spherecore.codebook.steered.rule import least_at, level_of

# The cost of a branch that might not end at R = 1.
UNSAFE = 1e6
_MOST_RUNS = 80


@dataclass(frozen=True, eq=False)
class Grid:
    """The points of one stage, in rising order: each R below FEW, and then runs of levels."""

    costs: Floats  # of the stage's branches
    share_bits: int
    floor: int
    stride_bits: int
    few: Integers
    logs: Floats  # log2 R at each point
    levels: Integers  # the first level of each
    most: Integers  # the largest share that is safe: of R for `few`, and after them of a row
    bend: Floats  # the part of the value function that is known, as a polynomial in log2 R

    @classmethod
    def of(
        cls,
        costs: Floats,
        widths: tuple[int, int],
        floor: int,
        bounds: tuple[int, int],
        safe: int,
        bend: Floats,
    ) -> Self:
        """Cover R within `bounds`. A child is safe if it has at most `safe` messages."""
        (mantissa_bits, share_bits), (least, most) = widths, bounds
        few = np.arange(least, min(most + 1, FEW)) if least < FEW else np.arange(0)
        first, last = level_of(max(least, FEW)), level_of(most)
        stride_bits = (max(last - first, 0) // _MOST_RUNS).bit_length()
        levels = range(first >> stride_bits << stride_bits, last + 1, 1 << stride_bits)
        logs, shares = [], []
        for level in levels:
            low = max(least_at(level), least, FEW)
            high = min(least_at(level + levels.step) - 1, most)
            exponent = max(high.bit_length() - mantissa_bits, 0)
            logs.append((math.log2(low) + math.log2(high)) / 2)
            shares.append(
                min((safe >> exponent << share_bits) // (high >> exponent), 1 << share_bits)
            )
        return cls(
            costs,
            share_bits,
            floor,
            stride_bits,
            few,
            np.array([*np.log2(few), *logs]),
            np.array([*map(level_of, few.tolist()), *(max(v, first) for v in levels)], np.int64),
            np.array([min(safe, FEW)] * len(few) + shares, np.int64),
            bend,
        )

    def split(
        self, points: Integers, low: Integers, high: Integers
    ) -> tuple[Floats, Floats, Flags]:
        """For branches between two edges of a row: probability, log2 of the child, and any danger.

        The first axis of the edges goes with the rising `points`, or has length 1.
        """
        column = (-1,) + (1,) * (max(low.ndim, high.ndim) - 1)
        few = self.few[points[points < len(self.few)]].reshape(column)
        shares, scale = high - low, 1 / (1 << self.share_bits)
        chances = shares * scale
        children = self.logs[points].reshape(column) + np.log2(np.maximum(chances, scale))
        unsafe = shares > self.most[points].reshape(column)
        if count := len(few):
            shares = (-few * low[:count] >> self.share_bits) - (
                -few * high[:count] >> self.share_bits
            )
            chances = np.broadcast_to(chances, children.shape).copy()
            chances[:count], children[:count] = shares / few, np.log2(np.maximum(shares, 1))
            unsafe[:count] = shares > self.most[0]
        return chances, children, unsafe

    def value_at(self, values: Floats, logs: Floats) -> Floats:
        """Interpolate. The bend is taken out first, or its ripple would pass for a gain."""
        centre, curvature = self.bend
        straight = values - curvature * (self.logs - centre) ** 2
        inside = np.clip(logs, self.logs[0], self.logs[-1])
        found: Floats = np.interp(inside, self.logs, straight) + curvature * (inside - centre) ** 2
        return found
