"""The memory in which a kernel decodes one frame at a time, with a layer's Z checks as its lanes.

A column's Z values are stored twice in a row, so that a cyclic shift is only an address. The last
vector of a layer has spare lanes unless Z fills it; what they hold never reaches a live lane.
"""

from functools import lru_cache
from threading import get_ident
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Integers
from spherecore._support.compilation import inlined
from spherecore._support.vectors import VECTOR_BYTES, Vector, aligned_zeros, item, lanes, store
from spherecore.ldpc.graph import SYSTEMATIC_COLUMNS, Graph, lifted_graph
from spherecore.ldpc.widths import MinSum


class Rules(NamedTuple):
    """A `MinSum`, as compiled code can read it."""

    steps_per_llr: int
    offset: int
    channel_limit: int
    extrinsic_limit: int
    posterior_limit: int
    clips: bool  # whether posteriors saturate before their lanes do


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
    rules: Rules  # of no meaning to sum-product


def workspace_for(graph: Graph, widths: MinSum | None) -> Workspace:
    """This thread's workspace. It is kept, since making one takes longer than a small frame."""
    base_graph = 1 if graph.systematic_columns == SYSTEMATIC_COLUMNS[1] else 2
    return _kept_workspace(get_ident(), base_graph, graph.size, widths)


@lru_cache(maxsize=32)
def _kept_workspace(thread: int, base_graph: int, size: int, widths: MinSum | None) -> Workspace:
    return new_workspace(lifted_graph(base_graph, size), widths)


def new_workspace(graph: Graph, widths: MinSum | None) -> Workspace:
    """For min-sum, in the narrowest lanes that will do. Without `widths`, for sum-product."""
    dtype = np.float32 if widths is None else np.int8 if widths.posterior_bits <= 8 else np.int16
    layers = len(graph.starts) - 1
    columns = graph.systematic_columns + layers
    width = graph.size + -graph.size % (VECTOR_BYTES // np.dtype(dtype).itemsize)
    targets = graph.columns * 2 * width
    return Workspace(
        channel=aligned_zeros(columns + width // graph.size, graph.size, dtype),
        posteriors=aligned_zeros(columns, 2 * width, dtype),
        messages=aligned_zeros(len(graph.columns), width, dtype),
        sums=aligned_zeros(columns, 2 * width, dtype),
        scratch=aligned_zeros(2 * int(np.diff(graph.starts).max()), width, dtype),
        layers=np.zeros(layers, np.int64),
        rotations=np.zeros(columns, np.int64),
        sources=targets + graph.shifts,
        targets=targets,
        rules=_rules(widths or MinSum()),
    )


def _rules(widths: MinSum) -> Rules:
    limits = widths.channel_limit, widths.extrinsic_limit, widths.posterior_limit
    clips = widths.saturates and widths.posterior_bits != 8
    return Rules(widths.steps_per_llr, widths.offset, *limits, clips)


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
