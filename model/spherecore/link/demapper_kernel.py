"""`demapper.demap`, compiled: the same sums in float64, with a lane for each symbol."""

import math

import numpy as np
from numpy import uint64 as u64
from numpy.typing import NDArray

from spherecore._support.arrays import Floats
from spherecore._support.compilation import inlined, kernel
from spherecore._support.vectors import (
    VECTOR_BYTES,
    Vector,
    convert,
    fill,
    load,
    maximum,
    multiply_add,
    polynomial,
    reinterpret,
    store,
)
from spherecore.link.demapper import LEAST_METRIC

_LANES = VECTOR_BYTES // 8
# The symbols that are worked on together, so that their long chains of steps overlap.
_CHUNK = 4 * _LANES

_FRACTION_BITS = 52
# Adding this rounds to a whole number, and leaves it in the low bits.
_ROUNDER = 1.5 * 2.0**_FRACTION_BITS
_LN2 = math.log(2)
_LEAST_SUM = math.exp(LEAST_METRIC)
# Taylor series, highest power first, that are cut off below 1e-15.
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
_ATANH_SERIES = tuple(1 / n for n in range(19, 0, -2))


@inlined
def _exp(value: Vector) -> Vector:
    """2^n exp(r), with a whole n and |r| <= log(2) / 2."""
    rounded = multiply_add(value, 1 / _LN2, _ROUNDER)
    rest = multiply_add(rounded - _ROUNDER, -_LN2, value)
    bits = reinterpret(polynomial(_EXP_SERIES, rest)) + (reinterpret(rounded) << _FRACTION_BITS)
    return reinterpret(bits)


@inlined
def _log_ratio(top: Vector, bottom: Vector) -> Vector:
    """Their bits tell the power of two that brings them close; atanh gives the rest."""
    apart = reinterpret(top) - reinterpret(bottom) + (1 << _FRACTION_BITS - 1) >> _FRACTION_BITS
    near = reinterpret(reinterpret(bottom) + (apart << _FRACTION_BITS))
    ratio = (top - near) / (top + near)
    # Before AVX-512, x86 converts only 32-bit lanes.
    whole = convert(convert(apart, np.int32), np.float64) * _LN2
    return multiply_add(polynomial(_ATANH_SERIES, ratio * ratio), ratio + ratio, whole)


@inlined
def _weigh(points: Floats, log_priors: Floats, inputs: Floats, weights: Floats) -> None:
    """Each point's probability, relative to the likeliest one's. A point of prior 0 has none."""
    for at in range(0, _CHUNK, _LANES):
        received, spacing = load(inputs, (0, at)), load(inputs, (1, at))
        best = fill(inputs, -np.inf)
        for label in range(u64(len(points))):
            centre = spacing * points[label]
            metric = centre * received + (centre * centre * -0.5 + log_priors[label])
            store(weights, (label, at), metric)
            best = maximum(best, metric)
        store(inputs, (2, at), best)
    for label in range(u64(len(points))):
        is_sent = log_priors[label] > -np.inf
        for at in range(0, _CHUNK, _LANES):
            metric = load(weights, (label, at)) - load(inputs, (2, at))
            weight = _exp(maximum(metric, fill(inputs, LEAST_METRIC)))
            store(weights, (label, at), weight if is_sent else fill(inputs, 0))


@inlined
def _fold(weights: Floats, labels: int, llrs: Floats, bit: int) -> None:
    """Find the LLRs of the last bit of so many labels, and sum that bit out of the weights."""
    for at in range(0, _CHUNK, _LANES):
        zeros = ones = fill(weights, _LEAST_SUM)
        for label in range(labels // 2):
            even, odd = load(weights, (2 * label, at)), load(weights, (2 * label + 1, at))
            zeros, ones = zeros + even, ones + odd
            store(weights, (label, at), even + odd)
        store(llrs, (bit, at), _log_ratio(zeros, ones))


@kernel
def demap_channel(
    received: Floats,
    spacings: Floats,
    channel: int,
    points: Floats,
    log_priors: Floats,
    out: NDArray[np.float32],
    first: int,
    stop: int,
) -> None:
    """From received[:, channel] to out[:, first:stop]. The points are in their labels' order."""
    inputs, weights = np.zeros((3, _CHUNK)), np.empty((len(points), _CHUNK))
    llrs = np.empty((stop - first, _CHUNK))
    for start in range(0, len(received), _CHUNK):
        count = u64(min(_CHUNK, len(received) - start))
        for lane in range(count):
            row = u64(start) + lane
            inputs[0, lane] = received[row, u64(channel)]
            inputs[1, lane] = spacings[row if len(spacings) > 1 else u64(0), u64(channel)]
        _weigh(points, log_priors, inputs, weights)
        for bit in range(len(llrs) - 1, -1, -1):
            _fold(weights, 2 << bit, llrs, bit)
        for bit in range(u64(len(llrs))):
            for lane in range(count):
                out[u64(start) + lane, u64(first) + bit] = llrs[bit, lane]
