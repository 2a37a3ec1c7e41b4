"""`plain.sum_product` on float32 vectors.

In float32, tanh(L / 2) is 1 from L = 18 on. So a check works with each bit's odds of being wrong,
e = exp(-|L|). The terms of prod(1 + e) with an even and with an odd number of factors e weigh an
even and an odd number of wrong bits, and the message has the magnitude log(even / odd). Both are
sums of positive terms, so strong messages lose no precision.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherecore._support import vectors
from spherecore._support.compilation import inlined
from spherecore._support.vectors import (
    Vector,
    fill,
    first_lanes,
    item,
    lanes,
    load,
    minimum,
    multiply_add,
    reinterpret,
    store,
    where,
)
from spherecore.ldpc.graph import Graph
from spherecore.ldpc.kernels.workspace import Rules, Workspace, backwards, column_start, store_twice
from spherecore.ldpc.llrs import Llrs
from spherecore.ldpc.plain import LLR_LIMIT

_SIGN_BIT = -(1 << 31)
_FRACTION_BITS = 23
# Adding this rounds a small float32 to an integer, which then stands in the sum's low bits.
_ROUNDER = 1.5 * 2**_FRACTION_BITS
_LN2 = math.log(2)
# Taylor series, highest power first, each good to 2e-7 where it is used.
_EXP2_SERIES = tuple(_LN2**power / math.factorial(power) for power in range(6, -1, -1))
_TWICE_ATANH_SERIES = (2 / 7, 2 / 5, 2 / 3, 2.0)


def convert(channel: NDArray[Any], llrs: Llrs, filler: slice, rules: Rules) -> bool:
    """Write one frame's channel values, as in `plain.start`, and return whether any LLR is NaN."""
    has_nan = False
    for bit in range(len(llrs)):
        channel[bit] = llr = llrs[bit]
        has_nan |= llr != llr
    channel[filler] = math.inf
    return has_nan


def iterate(graph: Graph, work: Workspace, layers: int, done: int) -> None:
    for index in range(layers):
        layer = work.layers[index]
        for start in range(0, graph.size, lanes(work.messages)):
            _update_checks(graph, work, graph.starts[layer], graph.starts[layer + 1], start)
    for column in range(graph.systematic_columns):
        _update_bits(work, column, graph.size)
    for index in range(layers):
        _update_bits(work, graph.systematic_columns + work.layers[index], graph.size)


@inlined
def _update_checks(graph: Graph, work: Workspace, first: int, stop: int, start: int) -> None:
    """A pass forwards weighs the edges before each edge, and a pass back those after it."""
    one, zero = fill(work.messages, 1), fill(work.messages, 0)
    even, odd, signs = one, zero, reinterpret(zero)
    for edge in range(first, stop):
        posterior = load(work.posteriors, item(work.sources, edge) + start)
        value = reinterpret(posterior - load(work.messages, (edge, start)))
        sign = value & _SIGN_BIT
        odds = _exp_of_minus(minimum(reinterpret(value ^ sign), LLR_LIMIT))
        # Until the pass back, the message's place holds the odds with the input's sign.
        store(work.messages, (edge, start), reinterpret(reinterpret(odds) ^ sign))
        store(work.scratch, (2 * (edge - first), 0), even)
        store(work.scratch, (2 * (edge - first) + 1, 0), odd)
        even, odd = multiply_add(odd, odds, even), multiply_add(even, odds, odd)
        signs = signs ^ sign

    live = first_lanes(work.messages, graph.size - start)
    even, odd = one, zero
    for edge in range(stop - 1, first - 1, -1):
        even_before = load(work.scratch, (2 * (edge - first), 0))
        odd_before = load(work.scratch, (2 * (edge - first) + 1, 0))
        # Not fused, so that an input of 0 makes the two equal and the message exactly 0.
        magnitude = _log_ratio(
            even_before * even + odd_before * odd, even_before * odd + odd_before * even
        )
        value = reinterpret(load(work.messages, (edge, start)))
        sign = value & _SIGN_BIT
        message = where(live, reinterpret(reinterpret(magnitude) ^ signs ^ sign), 0)
        store(work.messages, (edge, start), message)
        source = item(work.sources, edge) + start
        store(work.sums, source, load(work.sums, source) + message)
        odds = reinterpret(value ^ sign)
        even, odd = multiply_add(odd, odds, even), multiply_add(even, odds, odd)


@inlined
def _update_bits(work: Workspace, column: int, size: int) -> None:
    """Add a column's messages, which lie partly in each copy, to the channel; then clear them."""
    for start in backwards(work, size):
        messages = load(work.sums, (column, start)) + load(work.sums, (column, start + size))
        received = load(work.channel, column * size + start)
        store_twice(work, column_start(work, column) + start, size, received + messages)
    for start in range(0, 2 * size, lanes(work.sums)):
        store(work.sums, (column, start), fill(work.sums, 0))


@inlined
def _exp_of_minus(value: Vector) -> Vector:
    """exp(-value) = 2^n 2^f, with n an integer and |f| <= 1/2. It is exactly 1 at 0."""
    power = value * (-1 / _LN2)
    rounded = power + _ROUNDER
    fraction = vectors.polynomial(_EXP2_SERIES, power - (rounded - _ROUNDER))
    return reinterpret(reinterpret(fraction) + (reinterpret(rounded) << _FRACTION_BITS))


@inlined
def _log_ratio(top: Vector, bottom: Vector) -> Vector:
    """log(a / b) = n log 2 + 2 atanh((a - c) / (a + c)), where c = 2^n b is close to a."""
    distance = reinterpret(top) - reinterpret(bottom)
    doublings = (distance + (1 << _FRACTION_BITS - 1)) >> _FRACTION_BITS
    close = reinterpret(reinterpret(bottom) + (doublings << _FRACTION_BITS))
    small = (top - close) / (top + close)
    series = vectors.polynomial(_TWICE_ATANH_SERIES, small * small)
    return multiply_add(series, small, vectors.convert(doublings, np.float32) * _LN2)
