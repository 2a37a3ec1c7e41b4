"""The base graphs and their lifting (TS 38.212, clause 5.3.2)."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from spherecore._support.arrays import Integers

# Table 5.3.2-1: each lifting size, in rising order, with the index of its set of shifts.
LIFTING_SETS = dict(
    sorted(
        (base << doublings, index)
        for index, base in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
        for doublings in range(8)
        if base << doublings <= 384
    )
)
SYSTEMATIC_COLUMNS = {1: 22, 2: 10}
COLUMNS = {1: 68, 2: 52}
MAX_BLOCK_BITS = {graph: count * max(LIFTING_SETS) for graph, count in SYSTEMATIC_COLUMNS.items()}
PUNCTURED_COLUMNS = 2
# Each later layer ends in an extension column: unshifted parity bits that are in no other check.
CORE_LAYERS = 4


class Graph(NamedTuple):
    """A lifted graph. A layer is a row of the base graph, and so `size` checks.

    Layer r has the edges e from `starts[r]` up to `starts[r + 1]`, in order of column. Its check i
    holds bit `(i + shifts[e]) % size` of column `columns[e]`.
    """

    size: int
    systematic_columns: int
    starts: Integers
    columns: Integers
    shifts: Integers

    @property
    def systematic_bits(self) -> int:
        return self.systematic_columns * self.size


@cache
def lifted_graph(base_graph: int, size: int) -> Graph:
    """Lift base graph 1 or 2 by one of the 51 sizes."""
    lines = files(__package__).joinpath(f"bg{base_graph}.csv").read_text("ascii").splitlines()
    table = np.loadtxt(lines, dtype=np.int64, delimiter=",", comments=("#", "row"))
    rows, columns, shifts = table[:, 0], table[:, 1], table[:, 2 + LIFTING_SETS[size]]
    starts = np.searchsorted(rows, np.arange(rows[-1] + 2)).astype(np.int64)
    return Graph(size, SYSTEMATIC_COLUMNS[base_graph], starts, columns.copy(), shifts % size)


def layer_bits(graph: Graph) -> list[Integers]:
    """For each layer, the codeword index of every bit in every check, as [degree, size]."""
    offsets = (np.arange(graph.size) + graph.shifts[:, None]) % graph.size
    return np.split(graph.columns[:, None] * graph.size + offsets, graph.starts[1:-1])
