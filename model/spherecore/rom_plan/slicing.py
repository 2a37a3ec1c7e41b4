"""Which message bits each round of a block can touch.

A stage reads or writes message bits near its exponents, and those fall steadily along the block.
So each round gets a short row of the message, and each engine a fixed span of that row.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np


@dataclass(frozen=True)
class Slicing:
    """Spans and the row count bits from each round's origin, which falls by `step` or by 0."""

    step: int
    origins: tuple[int, ...]
    spans: tuple[range, ...]
    row: range

    @classmethod
    def narrowest(cls, extents: Sequence[range], lanes: int, top: int) -> Self:
        """Cover the bits `extents[s]` in stage s, and all bits up to `top` in the first round."""
        middles = np.reshape([(e.start + e.stop) / 2 for e in extents], (-1, lanes)).mean(axis=1)
        fall = round((middles[0] - middles[-1]) / max(len(middles) - 1, 1))
        steps = sorted({0, *range(max(fall - 2, 0), fall + 5)})
        return min(
            (cls._covering(extents, step, _follow(middles.tolist(), step), top) for step in steps),
            key=lambda slicing: len(slicing.row) + sum(map(len, slicing.spans)),
        )

    def covering(self, extents: Sequence[range], top: int) -> Self:
        """The same origins, with the spans that other extents need."""
        return self._covering(extents, self.step, self.origins, top)

    @classmethod
    def _covering(
        cls, extents: Sequence[range], step: int, origins: tuple[int, ...], top: int
    ) -> Self:
        edges = np.reshape([(e.start, e.stop) for e in extents], (len(origins), -1, 2))
        edges -= np.reshape(origins, (-1, 1, 1))
        starts, stops = edges[..., 0].min(axis=0).tolist(), edges[..., 1].max(axis=0).tolist()
        row = range(min(starts), max(*stops, top - origins[0]))
        return cls(step, origins, tuple(map(range, starts, stops)), row)

    @property
    def moves(self) -> list[int]:
        """For each round, 1 if its origin is a step below that of the round before."""
        return [0, *(int(after < before) for before, after in pairwise(self.origins))]

    @property
    def reach(self) -> range:
        """All bit positions that some row holds. They may go past either end of the message."""
        return range(self.origins[-1] + self.row.start, self.origins[0] + self.row.stop)

    def base(self, stage: int) -> int:
        """The position in the message of the lowest bit of a stage's span."""
        turn, lane = divmod(stage, len(self.spans))
        return self.origins[turn] + self.spans[lane].start


def _follow(middles: list[float], step: int) -> tuple[int, ...]:
    origins = [round(middles[0])]
    for middle in middles[1:]:
        origins.append(origins[-1] - step * (origins[-1] - middle > step / 2))
    return tuple(origins)
