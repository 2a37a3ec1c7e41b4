"""The loop over frames and iterations, which both decoders share.

The workspace's type chooses the decoder: float32 is sum-product, and integers are min-sum.
"""

from typing import Any

import numba
from numba.extending import overload
from numpy.typing import NDArray

from spherecore._support.arrays import Bits, Flags, Integers
from spherecore._support.compilation import inlined, kernel
from spherecore._support.vectors import (
    any_lane,
    fill,
    first_lanes,
    item,
    lanes,
    load,
    store,
)
from spherecore.ldpc.graph import CORE_LAYERS, Graph
from spherecore.ldpc.kernels import min_sum, sum_product
from spherecore.ldpc.kernels.workspace import (
    Rules,
    Workspace,
    backwards,
    column_start,
    locate,
    store_twice,
)
from spherecore.ldpc.llrs import Llrs


@kernel
def decode_frames(
    graph: Graph,
    work: Workspace,
    llrs: Llrs,
    max_iterations: int,
    early_stop: bool,
    bits: Bits,
    iterations: Integers,
    parity_ok: Flags,
) -> bool:
    """Fill the last three arguments for each row of `llrs`; at a NaN, stop and return False."""
    channel = work.channel.reshape(-1)
    filler = slice(bits.shape[1], graph.systematic_columns * graph.size)
    for frame in range(len(llrs)):
        if _convert(channel, llrs[frame], filler, work.rules):
            return False
        layers = _start_frame(graph, work)
        used, holds = 0, False
        while used < max_iterations and not holds:
            _iterate(graph, work, layers, used)
            used += 1
            if early_stop or used == max_iterations:
                holds = _parity_holds(graph, work, layers)
        iterations[frame], parity_ok[frame] = used, holds
        _overwrite_channel_with_posteriors(graph, work)
        for bit in range(bits.shape[1]):
            bits[frame, bit] = channel[bit] < 0
    return True


def _convert(channel: NDArray[Any], llrs: Llrs, filler: slice, rules: Rules) -> bool:
    """In compiled code, the chosen decoder's `convert`."""
    raise NotImplementedError


def _iterate(graph: Graph, work: Workspace, layers: int, done: int) -> None:
    """In compiled code, the chosen decoder's `iterate`."""
    raise NotImplementedError


def _decoder(values: Any) -> Any:
    return sum_product if values.dtype == numba.float32 else min_sum


@overload(_convert, strict=False)
def _choose_convert(channel: Any, llrs: Any, filler: Any, rules: Any) -> Any:
    return _decoder(channel).convert


@overload(_iterate, strict=False)
def _choose_iterate(graph: Any, work: Any, layers: Any, done: Any) -> Any:
    return _decoder(work[0]).iterate


@inlined
def _start_frame(graph: Graph, work: Workspace) -> int:
    """List and count the layers that have anything to say, and reset what they use.

    A layer whose extension bits all have the channel value 0 would send only zeros.
    """
    for column in range(graph.systematic_columns):
        _start_column(work, column, graph.size)
    layers = 0
    for layer in range(len(work.layers)):
        column = graph.systematic_columns + layer
        if layer >= CORE_LAYERS and not _was_received(work, column, graph.size):
            continue
        work.layers[layers] = layer
        layers += 1
        _start_column(work, column, graph.size)
        for edge in range(graph.starts[layer], graph.starts[layer + 1]):
            for start in range(0, graph.size, lanes(work.messages)):
                store(work.messages, (edge, start), fill(work.messages, 0))
    return layers


@inlined
def _start_column(work: Workspace, column: int, size: int) -> None:
    work.rotations[column] = 0
    for start in backwards(work, size):
        received = load(work.channel, column * size + start)
        store_twice(work, column_start(work, column) + start, size, received)


@inlined
def _was_received(work: Workspace, column: int, size: int) -> bool:
    for start in range(0, size, lanes(work.channel)):
        received = load(work.channel, column * size + start) != 0
        if any_lane(received & first_lanes(work.channel, size - start)):
            return True
    return False


@inlined
def _parity_holds(graph: Graph, work: Workspace, layers: int) -> bool:
    size = graph.size
    for start in range(0, size, lanes(work.channel)):
        live = first_lanes(work.channel, size - start)
        for index in range(layers):
            layer = work.layers[index]
            failed = first_lanes(work.channel, 0)
            for edge in range(graph.starts[layer], graph.starts[layer + 1]):
                column = item(graph.columns, edge)
                offset = locate(work, column, item(graph.shifts, edge), size)
                failed = failed ^ (load(work.posteriors, (column, offset + start)) < 0)
            if layer >= CORE_LAYERS:
                extension = graph.systematic_columns + layer
                failed = failed & (load(work.channel, extension * size + start) != 0)
            if any_lane(failed & live):
                return False
        for column in range(graph.systematic_columns):
            if any_lane((load(work.posteriors, (column, start)) == 0) & live):
                return False
    return True


@inlined
def _overwrite_channel_with_posteriors(graph: Graph, work: Workspace) -> None:
    """Put the systematic bits back in order. Each column overwrites the spare lanes of the last."""
    for column in range(graph.systematic_columns):
        offset = locate(work, column, 0, graph.size)
        for start in range(0, graph.size, lanes(work.channel)):
            posteriors = load(work.posteriors, (column, offset + start))
            store(work.channel, column * graph.size + start, posteriors)
