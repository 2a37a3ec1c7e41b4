"""Both decoders, written to be read. They are the specification of the kernels.

`sum_product` and `min_sum` take one frame of channel values, and yield every bit's posterior after
each iteration.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arguments import as_whole
from spherecore._support.arrays import Bits, Flags, Floats, Integers
from spherecore.errors import InputError
from spherecore.ldpc.decoded import Decoder, widths_of
from spherecore.ldpc.graph import CORE_LAYERS, Graph, layer_bits
from spherecore.ldpc.llrs import as_codeword_llrs, refuse_nan
from spherecore.ldpc.widths import MinSum

__all__ = ["min_sum", "quantise", "start", "sum_product"]

# Sum-product: a check takes no bit to be surer than this, so that every message is finite.
LLR_LIMIT = 30.0

_WIDE = MinSum()


def decode(
    graph: Graph,
    message_bits: int,
    llrs: NDArray[Any],
    widths: MinSum | None,
    max_iterations: int,
    early_stop: bool,
) -> tuple[Bits, Integers, Flags]:
    """For each frame of LLRs: the message, the iterations used, and whether parity holds.

    Without `widths`, the decoder is sum-product.
    """
    refuse_nan(llrs)
    rows = llrs.reshape(-1, llrs.shape[-1])
    bits = np.empty((len(rows), message_bits), np.uint8)
    iterations, parity_ok = np.zeros(len(rows), np.int64), np.zeros(len(rows), np.bool_)
    for frame, row in enumerate(rows):
        channel, iteration = start(graph, message_bits, row, widths or "sum-product")
        while iterations[frame] < max_iterations and not (early_stop and parity_ok[frame]):
            posteriors = next(iteration)
            bits[frame] = posteriors[:message_bits] < 0
            iterations[frame] += 1
            parity_ok[frame] = parity_holds(graph, channel, posteriors)
    return bits, iterations, parity_ok


def start(
    graph: Graph, message_bits: int, llrs: Floats, decoder: Decoder | MinSum
) -> tuple[NDArray[Any], Iterator[NDArray[Any]]]:
    """One frame's channel values, with the filler known to be 0, and a decoder that has them.

    Args:
        graph: A code's `graph`.
        message_bits: The code's `message_bits`.
        llrs: One frame, as `rate_recover` gives it.
        decoder: "sum-product", "min-sum" or a `MinSum`.

    Returns:
        The channel values, and `sum_product` or `min_sum` of them.
    """
    widths = widths_of(decoder)
    llrs = _one_frame(graph, llrs).astype(np.float64)
    filler = slice(
        as_whole("message_bits", message_bits, 1, graph.systematic_bits), graph.systematic_bits
    )
    if widths:
        steps = widths.quantise(llrs)
        steps[filler] = widths.posterior_limit
        return steps, min_sum(graph, steps, widths)
    channel = llrs.copy()
    channel[filler] = np.inf
    return channel, sum_product(graph, channel)


def sum_product(graph: Graph, channel: Floats) -> Iterator[Floats]:
    """Flooding belief propagation: a check tells each bit 2 atanh(prod tanh(L / 2)) of the rest.

    Args:
        graph: A code's `graph`.
        channel: One frame's LLRs [codeword_bits], with infinity for filler.

    Yields:
        Every bit's posterior after each iteration, without end.
    """
    layers = layer_bits(graph)
    messages = [np.zeros(bits.shape) for bits in layers]
    posteriors = channel = _one_frame(graph, channel)
    while True:
        previous, posteriors = posteriors, channel.astype(np.float64)
        for bits, message in zip(layers, messages, strict=True):
            inputs = np.clip(previous[bits] - message, -LLR_LIMIT, LLR_LIMIT)
            message[:] = 2 * np.arctanh(_others(np.tanh(inputs / 2)).prod(axis=1))
            posteriors[bits] += message
        yield posteriors


def quantise(llrs: Floats) -> Integers:
    """The channel values of "min-sum": short for `MinSum().quantise`.

    >>> quantise(np.array([0.125, 0.375, -1.0, 200.0, -np.inf])).tolist()
    [0, 2, -4, 127, -127]

    Args:
        llrs: LLRs in any shape.

    Returns:
        Whole steps of 1/4, within ±127.
    """
    return _WIDE.quantise(llrs)


def min_sum(graph: Graph, channel: Integers, widths: MinSum = _WIDE) -> Iterator[Integers]:
    """Layered offset min-sum: a check tells each bit the least magnitude of the rest, reduced.

    Args:
        graph: A code's `graph`.
        channel: One frame's values [codeword_bits] from `quantise`. For a code with filler, use
            `start`, which marks those bits as certain.
        widths: The widths and the offset.

    Yields:
        Every bit's posterior after each iteration, without end.

    Raises:
        InputError: The values are not one frame of whole steps.
    """
    layers = layer_bits(graph)
    messages = [np.zeros(bits.shape, np.int64) for bits in layers]
    channel = _one_frame(graph, channel)
    if not np.isfinite(channel).all() or (channel != np.rint(channel)).any():
        raise InputError("min_sum takes whole steps; `quantise` makes them from LLRs")
    posteriors = channel.astype(np.int64)
    while True:
        for bits, message in zip(layers, messages, strict=True):
            inputs = _saturate(posteriors[bits] - message, widths)
            others = _others(inputs)
            least = np.abs(others).min(axis=1)
            magnitudes = np.clip(least - widths.offset, 0, widths.extrinsic_limit)
            offered = np.sign(others).prod(axis=1) * magnitudes
            posteriors[bits] = _saturate(inputs + offered, widths)
            # A check remembers only what the posterior took, so it never takes back more.
            message[:] = posteriors[bits] - inputs
        yield posteriors.copy()


def parity_holds(graph: Graph, channel: NDArray[Any], posteriors: NDArray[Any]) -> bool:
    """Whether every systematic bit is decided, and the decisions satisfy every check that counts.

    A check whose extension bit has the channel value 0 does not count: that bit is free to fit.
    """
    for layer, bits in enumerate(layer_bits(graph)):
        failed = np.logical_xor.reduce(posteriors[bits] < 0)
        if layer >= CORE_LAYERS:
            failed &= channel[bits[-1]] != 0
        if failed.any():
            return False
    return bool(posteriors[: graph.systematic_bits].all())


def _saturate(values: Integers, widths: MinSum) -> Integers:
    limit = widths.posterior_limit
    return np.clip(values, -limit - 1, limit) if widths.saturates else values


def _one_frame(graph: Graph, values: NDArray[Any]) -> NDArray[Any]:
    frame = as_codeword_llrs(values, graph.systematic_bits + (len(graph.starts) - 1) * graph.size)
    if frame.ndim != 1:
        raise InputError(f"the values have the shape {frame.shape}; give one frame at a time")
    refuse_nan(frame)
    return frame


def _others(values: NDArray[Any]) -> NDArray[Any]:
    """From [degree, size] to [degree, degree - 1, size]: for each edge, the values on the rest."""
    edges = np.arange(len(values))
    return values[(edges[:, None] + edges[1:]) % len(edges)]
