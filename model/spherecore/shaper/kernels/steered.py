"""The kernel for steered tables. A step multiplies a whole row by R's mantissa, as one vector.

The index is below R, so its bits from R's exponent up are all that a step needs. An index is below
a threshold that was rounded up exactly when it is below the product itself.
"""

import numpy as np
from numpy import uint32 as u32
from numpy import uint64 as u64
from numpy.typing import NDArray

from spherecore._support.arrays import Flags
from spherecore._support.compilation import inlined, kernel
from spherecore._support.vectors import first_true, lanes, load
from spherecore.codebook.steered.lookup import row_at, small_level, steering_of
from spherecore.codebook.steered.rule import FRACTION_BITS, Arrays, Rule
from spherecore.shaper.kernels.compiled import Choices, CompiledKernel, Words, carry_digits
from spherecore.shaper.kernels.vectors import load_word, store_word

TILE = 128

# For each block of a tile: R's mantissa, its exponent, and where its next row starts.
_Tile = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.uint32]]


class SteeredKernel(CompiledKernel):
    def __init__(self, rules: dict[int, Rule]) -> None:
        self._rules = {k: rule.arrays for k, rule in rules.items()}
        super().__init__(self._rules[max(rules)].stages[:, -1].tolist(), max(rules) // 64 + 2)

    def _find_paths(self, indices: Words, message_bits: int, choices: Choices) -> None:
        _shape(self._rules[message_bits], message_bits, indices.view(np.uint8), choices)

    def _find_indices(
        self, choices: Choices, message_bits: int, indices: Words, valid: Flags
    ) -> None:
        _deshape(self._rules[message_bits], message_bits, choices, indices, valid)


@inlined
def _start(rule: Arrays, message_bits: int, blocks: int) -> _Tile:
    exponent = max(message_bits + 1 - rule.mantissa_bits, 0)
    mantissas = np.full(blocks, 1 << message_bits - exponent, np.int32)
    return mantissas, np.full(blocks, exponent, np.int32), np.empty(blocks, np.uint32)


@inlined
def _steer(rule: Arrays, stage: int, tile: _Tile) -> None:
    """Fill each mantissa again, and find its row. The compiler makes vectors of this loop."""
    (mantissas, exponents, rows), steering = tile, steering_of(rule, stage)
    for b in range(u64(len(rows))):
        level, exponent = small_level(mantissas[b]), exponents[b]
        shift = min(rule.mantissa_bits - 1 - (level >> FRACTION_BITS), exponent)
        mantissas[b], exponents[b] = mantissas[b] << shift, exponent - shift
        rows[b] = row_at(rule.maps, steering, level + (exponent << FRACTION_BITS))


@inlined
def _threshold(rule: Arrays, mantissa: u64, edge: u64) -> u64:
    share_bits = u64(rule.share_bits)
    return u64(mantissa * rule.edges[edge] + ((u64(1) << share_bits) - u64(1)) >> share_bits)


@kernel
def _shape(rule: Arrays, message_bits: int, indices: NDArray[np.uint8], choices: Choices) -> None:
    edges, width = rule.edges, u64(lanes(rule.edges))
    for first in range(0, len(choices), TILE):
        octets, chosen = indices[first : first + TILE], choices[first : first + TILE]
        mantissas, exponents, rows = tile = _start(rule, message_bits, len(chosen))
        for stage in range(choices.shape[1]):
            _steer(rule, stage, tile)
            for b in range(u64(len(chosen))):
                mantissa, start, offset = (
                    u64(mantissas[b]),
                    u64(exponents[b] >> 3),
                    u64(exponents[b] & 7),
                )
                word, edge, passed = load_word(octets, b, start), u64(rows[b]), width
                window = u32(word >> offset << u64(rule.share_bits))
                # The row's last edge gives R itself, and ends this search.
                while passed == width:
                    passed = u64(first_true(load(edges, edge + u64(1)) * u32(mantissa) > window))
                    edge += passed
                low = _threshold(rule, mantissa, edge)
                store_word(octets, b, start, word - (low << offset))
                mantissas[b] = _threshold(rule, mantissa, edge + u64(1)) - low
                chosen[b, u64(stage)] = edge - rows[b]


@kernel
def _deshape(
    rule: Arrays, message_bits: int, choices: Choices, indices: Words, valid: Flags
) -> None:
    """Digits of 32 bits add up in 64, so their carries can wait until the end."""
    sums = np.empty((TILE, 2 * indices.shape[1]), np.uint64)
    for first in range(0, len(choices), TILE):
        chosen, good = choices[first : first + TILE], valid[first : first + TILE]
        mantissas, exponents, rows = tile = _start(rule, message_bits, len(chosen))
        sums[:] = 0
        for stage in range(choices.shape[1]):
            _steer(rule, stage, tile)
            for b in range(u64(len(chosen))):
                mantissa, edge = u64(mantissas[b]), u64(rows[b]) + chosen[b, u64(stage)]
                low = _threshold(rule, mantissa, edge)
                share = _threshold(rule, mantissa, edge + u64(1)) - low
                sums[b, u64(exponents[b] >> 5)] += low << u64(exponents[b] & 31)
                if share == 0:
                    good[b], share = False, u64(1)
                mantissas[b] = share
        for b in range(len(chosen)):
            carry_digits(sums[b], indices[first + b])
