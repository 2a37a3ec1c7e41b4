"""The rows and maps that the stages of one family share, and how they are thinned out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from spherecore._support.arrays import Flags, Floats, Integers
from spherecore.tuning.steered.grid import UNSAFE
from spherecore.tuning.steered.problem import flat_edges

CELLS = 16
_LADDER_ROWS = 32
# Rows 0 and 1 never change: one keeps R from falling, and with the other every R ends at 1.
FIXED_ROWS = 2


@dataclass(eq=False)
class Family:
    edges: Integers  # [row, branch + 1]: running sums of shares
    maps: Integers  # [map, cell]

    @classmethod
    def of(cls, costs: Sequence[Floats], share_bits: int) -> Self:
        """Start with far more rows than are needed, for stages with these costs, and no map."""
        allowed, cheapest = costs[0] < UNSAFE, costs[0].argmin()
        shapes = np.unique(
            [np.round(c * allowed / max(c[allowed].max(), 1e-300), 6) for c in costs], axis=0
        )
        shapes = shapes[:: -(-len(shapes) // 8)]
        masses = allowed * np.concatenate(
            [
                rows
                for c in shapes
                for rows in (
                    _ladder(c, allowed, _LADDER_ROWS // len(shapes)),
                    _cut_off(c, allowed, len(shapes)),
                )
            ]
        )
        sums = np.cumsum(np.pad(masses, ((0, 0), (1, 0))), axis=1)
        rows = np.unique(np.rint(sums / sums[:, -1:] * (1 << share_bits)).astype(np.int64), axis=0)
        frozen = (np.arange(len(allowed) + 1) > cheapest).astype(np.int64) << share_bits
        edges = np.vstack([frozen, flat_edges(allowed, share_bits), rows])
        return cls(edges, np.empty((0, CELLS), np.int64))

    def thin_out(
        self, by_stage: Floats, by_cell: Floats, map_price: float, row_price: float
    ) -> None:
        """Give each cell its best row, and drop the maps and rows that are not worth their price.

        The losses are those of each [stage, map], and of each [map, cell, row].
        """
        kept = _worth_keeping(by_stage, map_price, 0)
        by_cell = by_cell[kept]
        rows = _worth_keeping(by_cell[:, 1:].reshape(-1, len(self.edges)), row_price, FIXED_ROWS)
        self.edges, self.maps = self.edges[rows], best_rows(by_cell[..., rows])


def best_rows(losses: Floats) -> Integers:
    """From [..., cell, row] to the row of each cell. One with no preference follows the last."""
    cells = np.arange(CELLS)
    speaks = np.ptp(losses, axis=-1) > 0
    speaks[..., 0] = False
    heard = np.maximum.accumulate(np.where(speaks, cells, 0), axis=-1)
    heard = np.where(heard > 0, heard, speaks.argmax(axis=-1, keepdims=True))
    rows: Integers = np.take_along_axis(losses.argmin(axis=-1), heard, axis=-1) * (cells > 0)
    return rows


def _worth_keeping(losses: Floats, price: float, fixed: int) -> Flags:
    """Of the options in the columns, drop in turn the one that its users would miss the least."""
    kept = np.ones(losses.shape[1], np.bool_)
    while kept.sum() > max(fixed, 1):
        options = np.flatnonzero(kept)
        best, second = np.partition(losses[:, kept], 1, axis=1)[:, :2].T
        missed = np.bincount(losses[:, kept].argmin(axis=1), second - best, len(options))
        if missed[fixed:].min() >= price:
            break
        kept[options[fixed + missed[fixed:].argmin()]] = False
    return kept


def _ladder(costs: Floats, allowed: Flags, count: int) -> Floats:
    """Maxwell-Boltzmann rows from flat to peaked, evenly spaced in Hellinger distance."""
    masses = np.exp(-np.geomspace(1e-2, 1e5, 512)[:, None] * costs) * allowed
    roots = np.sqrt(masses / masses.sum(axis=1, keepdims=True))
    way = np.append(0, np.linalg.norm(np.diff(roots, axis=0), axis=1).cumsum())
    rows: Floats = masses[np.searchsorted(way, np.linspace(0, way[-1], count + 2)[1:-1])]
    return rows


def _cut_off(costs: Floats, allowed: Flags, thinning: int) -> Floats:
    """Rows for the last stages, where a sphere allows only the cheaper amplitudes."""
    distinct = np.unique(costs[allowed])
    tops = np.append(distinct[1:], [1.3, 2])
    tops = tops[:: -(-len(tops) * thinning // 16)]
    rests = np.maximum(1 - costs / tops[:, None], 0)
    return np.concatenate([rests > 0, rests**0.5, rests**1.5])
