"""The step of a steered codebook, in big integers. This is its specification."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spherecore.design import TableOptions
from spherecore.design.steering import Steering

# A level is roughly log2 R, with this many bits after the point.
FRACTION_BITS = 3


def level_of(left: int) -> int:
    """8 times the place of R's leading one, plus the three bits after it.

    >>> [level_of(left) for left in (1, 2, 3, 8, 9, 17, 18)]
    [0, 8, 12, 24, 25, 32, 33]
    """
    place = left.bit_length() - 1
    return (place - 1 << FRACTION_BITS) + (left << FRACTION_BITS >> place)


def least_at(level: int) -> int:
    """The least R of this level or a higher one."""
    place, fraction = divmod(level, 1 << FRACTION_BITS)
    return -(-((1 << FRACTION_BITS) + fraction << place) >> FRACTION_BITS)


class Arrays(NamedTuple):
    """A rule as compiled code takes it."""

    mantissa_bits: int
    share_bits: int
    cells: int
    # Row after row: the shares of the branches before j, for j up to and with the row's length.
    edges: NDArray[np.uint32]
    # Map after map: where each cell's row starts.
    maps: NDArray[np.uint32]
    # [stage]: its floor, base, shift and map, and its number of branches.
    stages: NDArray[np.int64]


@dataclass(frozen=True)
class Rule:
    """How one rate's stages split R. R never has a one below its top `mantissa_bits`."""

    mantissa_bits: int
    share_bits: int
    steering: Steering

    @classmethod
    def all_of(cls, table: TableOptions) -> dict[int, "Rule"]:
        widths = table.mantissa_bits or 0, table.share_bits or 0
        return {each.message_bits: cls(*widths, each) for each in table.steering or ()}

    @property
    def cells(self) -> int:
        return len(self.steering.maps[0])

    def cell(self, stage: int, left: int) -> int:
        """Cell 0 lies below the floor. The others are equally wide, but the outer two are open."""
        floor, base, shift, _ = self.steering.stages[stage]
        if left < 1 << floor:
            return 0
        return min(max(level_of(left) - base >> shift, 1), self.cells - 1)

    def row(self, stage: int, cell: int) -> tuple[int, ...]:
        return self.steering.rows[self.steering.maps[self.steering.stages[stage][3]][cell]]

    def thresholds(self, row: Sequence[int], left: int) -> list[int]:
        """Branch j takes the indices from thresholds[j] up to thresholds[j + 1], of 0 up to R."""
        exponent = self.exponent(left)
        return [
            -(-(left >> exponent) * edge >> self.share_bits) << exponent
            for edge in accumulate(row, initial=0)
        ]

    def exponent(self, left: int) -> int:
        return max(left.bit_length() - self.mantissa_bits, 0)

    def cell_ranges(self, stage: int, least: int, most: int) -> dict[int, tuple[int, int]]:
        """The least and the greatest R of each cell, for R from `least` to `most`."""
        floor, base, shift, _ = self.steering.stages[stage]
        ranges = {}
        while least <= most:
            cell = self.cell(stage, least)
            level = base + (cell + 1 << shift) if cell else floor << FRACTION_BITS
            is_last = cell == self.cells - 1 or level > level_of(most)
            following = most + 1 if is_last else least_at(level)
            exponent = self.exponent(following - 1)
            ranges[cell], least = (least, following - 1 >> exponent << exponent), following
        return ranges

    @cached_property
    def arrays(self) -> Arrays:
        rows, maps = self.steering.rows, self.steering.maps
        edges = [edge for row in rows for edge in accumulate(row, initial=0)]
        starts = np.cumsum([0, *(len(row) + 1 for row in rows)], dtype=np.uint32)
        stages = [(*stage, len(rows[maps[stage[3]][0]])) for stage in self.steering.stages]
        return Arrays(
            self.mantissa_bits,
            self.share_bits,
            self.cells,
            np.array(edges, np.uint32),
            starts[np.ravel(maps)],
            np.array(stages, np.int64),
        )
