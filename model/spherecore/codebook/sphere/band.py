"""The band: the budgets that codewords visit often enough to be worth storing."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from spherecore._support.arrays import Integers
from spherecore.codebook.sphere.table import Table

# Fixed point, because the band decides the codebook. A product of the two fits an int64.
MASS_BITS = 38
_CHANCE_BITS = 24


@dataclass(frozen=True, eq=False)
class Visits:
    """For each stage, the running sum over budgets of how often the sphere's paths pass them."""

    starts: list[int]
    cumulative: list[Integers]

    @classmethod
    def of(cls, sphere: Table, message_bits: int) -> Self:
        """Follow all paths from a root of `sphere`, whose totals have at most MASS_BITS bits."""
        mass = np.zeros(len(sphere.stages[0].totals), dtype=np.int64)
        mass[sphere.root(message_bits)] = 1 << MASS_BITS
        cumulative = []
        for index, stage in enumerate(sphere.stages[:-1]):
            cumulative.append(mass.reshape(len(stage.budgets), -1).sum(axis=1).cumsum())
            branches, visited = sphere.branches(index), np.flatnonzero(mass)
            shares = np.diff(branches.thresholds[:, visited], axis=0)
            chances = (shares << _CHANCE_BITS) // stage.totals[visited]
            flows = mass[visited] * chances >> _CHANCE_BITS
            mass = np.zeros(len(sphere.stages[index + 1].totals), dtype=np.int64)
            np.add.at(mass, branches.children[:, visited].ravel(), flows.ravel())
        return cls([stage.budgets.start for stage in sphere.stages[:-1]], cumulative)

    def band(self, band_bits: int) -> list[range]:
        """Drop, on each side of each stage, the budgets that 2^-band_bits of the paths visit."""
        band = []
        for start, sums in zip(self.starts, self.cumulative, strict=True):
            tail = sums[-1] >> band_bits
            low = np.searchsorted(sums, tail, side="right")
            high = np.searchsorted(sums, sums[-1] - tail, side="left")
            band.append(range(start + int(low), start + int(high) + 1))
        return band


def merge_bands(first: list[range], second: list[range]) -> list[range]:
    return [
        range(min(a.start, b.start), max(a.stop, b.stop))
        for a, b in zip(first, second, strict=True)
    ]


def raise_band(band: list[range], extra: int) -> list[range]:
    """Give blocks `extra` budget, which the band spends evenly, and add the final stage."""
    length = len(band)
    lifts = [(2 * extra * (length - stage) + length) // (2 * length) for stage in range(length)]
    raised = [range(b.start + lift, b.stop + lift) for b, lift in zip(band, lifts, strict=True)]
    # A lower rate may need less of the extra budget than the highest one.
    raised[0] = range(band[0].start, raised[0].stop)
    return [*raised, range(raised[-1].stop)]
