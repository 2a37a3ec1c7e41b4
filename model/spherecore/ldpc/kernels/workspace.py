"""The memory in which a kernel decodes one frame at a time, with a layer's Z checks as its lanes.

A column's Z values are stored twice in a row, so that a cyclic shift is only an address. The last
vector of a layer has spare lanes unless Z fills it; what they hold never reaches a live lane.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from spherecore._support.arrays import Integers
from spherecore._support.compilation import inlined
from spherecore._support.vectors import VECTOR_BYTES, Vector, item, lanes, store
from spherecore.ldpc.graph import Graph


class Workspace(NamedTuple):
    """Every array of values has room for whole vectors."""

    channel: NDArray[Any]  # [column, Z], then spare rows
    posteriors: NDArray[Any]  # [column, 2Z]
    messages: NDArray[Any]  # [edge, Z]: from check to bit, in the order of the checks
    sums: NDArray[Any]  # [column, 2Z]: the messages so far of a flooding iteration
    scratch: NDArray[Any]  # [2 x degree, Z]
    layers: Integers  # begins with the layers that this frame uses
    rotations: Integers  # [column]: which bit of the column is stored first
    # [edge]: where in `posteriors` its first check reads, and where its column begins.
    # Both count from the start of row 0, which spares the inner loops a multiplication.
    sources: Integers
    targets: Integers


def new_workspace(graph: Graph, dtype: DTypeLike) -> Workspace:
    layers = len(graph.starts) - 1
    columns = graph.systematic_columns + layers
    width = graph.size + -graph.size % (VECTOR_BYTES // np.dtype(dtype).itemsize)
    targets = graph.columns * 2 * width
    return Workspace(
        channel=_aligned_zeros(columns + width // graph.size, graph.size, dtype),
        posteriors=_aligned_zeros(columns, 2 * width, dtype),
        messages=_aligned_zeros(len(graph.columns), width, dtype),
        sums=_aligned_zeros(columns, 2 * width, dtype),
        scratch=_aligned_zeros(2 * int(np.diff(graph.starts).max()), width, dtype),
        layers=np.zeros(layers, np.int64),
        rotations=np.zeros(columns, np.int64),
        sources=targets + graph.shifts,
        targets=targets,
    )


def _aligned_zeros(rows: int, width: int, dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that begin on a cache line, since a vector that straddles two is slower."""
    size = rows * width * np.dtype(dtype).itemsize
    raw = np.zeros(size + VECTOR_BYTES, np.uint8)
    start = -raw.ctypes.data % VECTOR_BYTES
    return raw[start : start + size].view(dtype).reshape(rows, width)


@inlined
def backwards(work: Workspace, size: int) -> range:
    """Where each vector of a column starts, from the last to the first."""
    step = lanes(work.channel)
    return range((size - 1) // step * step, -1, -step)


@inlined
def column_start(work: Workspace, column: int) -> int:
    """Where a column begins in `posteriors`, counting from the start of row 0."""
    return int(column * work.posteriors.shape[1])


@inlined
def store_twice(work: Workspace, place: int, size: int, vector: Vector) -> None:
    """Write both copies. Go `backwards`, so that the first vector overwrites the spare lanes."""
    store(work.posteriors, place, vector)
    store(work.posteriors, place + size, vector)


@inlined
def locate(work: Workspace, column: int, bit: int, size: int) -> int:
    """Where the first copy of a column holds one of its bits."""
    offset = bit - item(work.rotations, column)
    return offset + size if offset < 0 else offset
