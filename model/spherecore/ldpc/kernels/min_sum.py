"""`plain.min_sum` on int16 vectors."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherecore._support.compilation import inlined
from spherecore._support.vectors import (
    Vector,
    fill,
    item,
    load,
    maximum,
    minimum,
    store,
    where,
)
from spherecore.ldpc.graph import Graph
from spherecore.ldpc.kernels.workspace import Workspace, backwards, locate, store_twice
from spherecore.ldpc.llrs import Llrs
from spherecore.ldpc.plain import CERTAIN, CHANNEL_LIMIT, MESSAGE_LIMIT, OFFSET, STEPS_PER_LLR

# Rows of the scratch array.
_LEAST, _SIGNS, _TO_WEAKEST, _TO_OTHERS = range(4)


def convert(channel: NDArray[Any], llrs: Llrs, filler_start: int, filler_stop: int) -> bool:
    """Write one frame's channel values, as in `plain.start`, and return whether any LLR is NaN."""
    has_nan = False
    for bit in range(len(llrs)):
        steps = llrs[bit] * np.float32(STEPS_PER_LLR)
        has_nan |= steps != steps
        steps = steps if steps < CHANNEL_LIMIT else np.float32(CHANNEL_LIMIT)
        steps = steps if steps > -CHANNEL_LIMIT else np.float32(-CHANNEL_LIMIT)
        channel[bit] = np.int32(np.rint(steps))
    channel[filler_start:filler_stop] = CERTAIN
    return has_nan


def iterate(graph: Graph, work: Workspace, layers: int, done: int) -> None:
    # Every iteration leaves the columns rotated alike, so the second one's sources serve the rest.
    if done < 2:
        _find_sources(graph, work, layers)
    for index in range(layers):
        layer = work.layers[index]
        first, stop = graph.starts[layer], graph.starts[layer + 1]
        # Writing a column rotates it, so the whole layer is read before any of it is written.
        for start in backwards(work, graph.size):
            _read_inputs(work, first, stop, start)
        for start in backwards(work, graph.size):
            _write_outputs(graph, work, first, stop, start)


@inlined
def _find_sources(graph: Graph, work: Workspace, layers: int) -> None:
    """Follow the columns through the coming iteration, in which each edge leaves its shift."""
    for index in range(layers):
        layer = work.layers[index]
        for edge in range(graph.starts[layer], graph.starts[layer + 1]):
            column, shift = graph.columns[edge], graph.shifts[edge]
            work.sources[edge] = work.targets[edge] + locate(work, column, shift, graph.size)
            work.rotations[column] = shift


@inlined
def _read_inputs(work: Workspace, first: int, stop: int, start: int) -> None:
    """Put each edge's input in place of its message, and find each check's two least."""
    # Starting from this value saturates the messages.
    least = second = fill(work.messages, MESSAGE_LIMIT + OFFSET)
    zero = signs = fill(work.messages, 0)
    for edge in range(first, stop):
        posterior = load(work.posteriors, item(work.sources, edge) + start)
        value = posterior - load(work.messages, (edge, start))
        store(work.messages, (edge, start), value)
        magnitude = _absolute(value, zero)
        second = minimum(second, maximum(least, magnitude))
        least = minimum(least, magnitude)
        signs = signs ^ value
    store(work.scratch, (_LEAST, start), least)
    store(work.scratch, (_SIGNS, start), signs)
    store(work.scratch, (_TO_WEAKEST, start), maximum(second - OFFSET, zero))
    store(work.scratch, (_TO_OTHERS, start), maximum(least - OFFSET, zero))


@inlined
def _write_outputs(graph: Graph, work: Workspace, first: int, stop: int, start: int) -> None:
    zero = fill(work.messages, 0)
    least, signs = load(work.scratch, (_LEAST, start)), load(work.scratch, (_SIGNS, start))
    to_weakest = load(work.scratch, (_TO_WEAKEST, start))
    to_others = load(work.scratch, (_TO_OTHERS, start))
    for edge in range(first, stop):
        value = load(work.messages, (edge, start))
        magnitude = where(_absolute(value, zero) == least, to_weakest, to_others)
        message = where((signs ^ value) < 0, zero - magnitude, magnitude)
        store(work.messages, (edge, start), message)
        store_twice(work, item(work.targets, edge) + start, graph.size, value + message)


@inlined
def _absolute(value: Vector, zero: Vector) -> Vector:
    return where(value < 0, zero - value, value)
