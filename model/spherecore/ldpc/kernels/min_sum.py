"""`plain.min_sum` on vectors of int8 or int16."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherecore._support.compilation import inlined
from spherecore._support.vectors import (
    Vector,
    absolute,
    add_saturating,
    fill,
    item,
    load,
    maximum,
    minimum,
    store,
    subtract_saturating,
    unsigned_maximum,
    unsigned_minimum,
    where,
)
from spherecore.ldpc.graph import Graph
from spherecore.ldpc.kernels.workspace import Rules, Workspace, backwards, locate, store_twice
from spherecore.ldpc.llrs import Llrs

# Rows of the scratch array.
_LEAST, _SIGNS, _TO_WEAKEST, _TO_OTHERS = range(4)


def convert(channel: NDArray[Any], llrs: Llrs, filler: slice, rules: Rules) -> bool:
    """Write one frame's channel values, as in `plain.start`, and return whether any LLR is NaN."""
    has_nan = False
    scale, limit = np.float32(rules.steps_per_llr), np.float32(rules.channel_limit)
    for bit in range(len(llrs)):
        steps = llrs[bit] * scale
        has_nan |= steps != steps
        steps = steps if steps < limit else limit
        steps = steps if steps > -limit else -limit
        channel[bit] = np.int32(np.rint(steps))
    channel[filler] = rules.posterior_limit
    return has_nan


def iterate(graph: Graph, work: Workspace, layers: int, done: int) -> None:
    # Every iteration leaves the columns rotated alike, so the second one's sources serve the rest.
    if done < 2:
        _find_sources(graph, work, layers)
    # A constant in each call, so that the inner loops do not test it.
    if work.rules.clips:
        _visit_layers(graph, work, layers, True)
    else:
        _visit_layers(graph, work, layers, False)


@inlined
def _visit_layers(graph: Graph, work: Workspace, layers: int, clips: bool) -> None:
    for index in range(layers):
        layer = item(work.layers, index)
        first, stop = item(graph.starts, layer), item(graph.starts, layer + 1)
        # Writing a column rotates it, so the whole layer is read before any of it is written.
        for start in backwards(work, graph.size):
            _read_inputs(work, first, stop, start, clips)
        for start in backwards(work, graph.size):
            _write_outputs(graph, work, first, stop, start, clips)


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
def _read_inputs(work: Workspace, first: int, stop: int, start: int, clips: bool) -> None:
    """Put each edge's input in place of its message, and find each check's two least."""
    offset = work.rules.offset
    # Starting from this value saturates the messages.
    least = second = fill(work.messages, work.rules.extrinsic_limit + offset)
    zero = signs = fill(work.messages, 0)
    for edge in range(first, stop):
        posterior = load(work.posteriors, item(work.sources, edge) + start)
        value = subtract_saturating(posterior, load(work.messages, (edge, start)))
        value = _clipped(value, work.rules, clips)
        store(work.messages, (edge, start), value)
        magnitude = absolute(value)
        second = unsigned_minimum(second, unsigned_maximum(least, magnitude))
        least = unsigned_minimum(least, magnitude)
        signs = signs ^ value
    store(work.scratch, (_LEAST, start), least)
    store(work.scratch, (_SIGNS, start), signs)
    store(work.scratch, (_TO_WEAKEST, start), maximum(second - offset, zero))
    store(work.scratch, (_TO_OTHERS, start), maximum(least - offset, zero))


@inlined
def _write_outputs(
    graph: Graph, work: Workspace, first: int, stop: int, start: int, clips: bool
) -> None:
    zero = fill(work.messages, 0)
    least, signs = load(work.scratch, (_LEAST, start)), load(work.scratch, (_SIGNS, start))
    to_weakest = load(work.scratch, (_TO_WEAKEST, start))
    to_others = load(work.scratch, (_TO_OTHERS, start))
    for edge in range(first, stop):
        value = load(work.messages, (edge, start))
        magnitude = where(absolute(value) == least, to_weakest, to_others)
        offered = where((signs ^ value) < 0, zero - magnitude, magnitude)
        posterior = _clipped(add_saturating(value, offered), work.rules, clips)
        store(work.messages, (edge, start), posterior - value)
        store_twice(work, item(work.targets, edge) + start, graph.size, posterior)


@inlined
def _clipped(value: Vector, rules: Rules, clips: bool) -> Vector:
    limit = rules.posterior_limit
    return maximum(minimum(value, limit), -limit - 1) if clips else value
