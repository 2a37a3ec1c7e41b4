"""The lexicographic rank of a multiset's permutations, and its inverse, compiled by Numba.

Of the T permutations that remain with r symbols to go, T·c/r start with a symbol that has c
copies left. Large numbers are rows of 32-bit limbs, the least significant first.
"""

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Flags, Integers
from spherecore._support.compilation import inlined, kernel

Limbs = NDArray[np.uint32]

_LIMB_BITS = 32
_LIMB_MASK = (1 << _LIMB_BITS) - 1


def unrank(composition: Integers, total: int, ranks: list[int]) -> NDArray[np.int32]:
    """The permutations [len(ranks), Σ composition] with these ranks, each below `total`."""
    limbs = _to_limbs([total, *ranks], total)
    symbols = np.empty((len(ranks), composition.sum()), np.int32)
    _unrank(composition, limbs[0], limbs[1:], symbols)
    return symbols


def rank(composition: Integers, total: int, symbols: NDArray[np.int32]) -> tuple[list[int], Flags]:
    """Each row's rank, and whether the row is a permutation of the multiset at all."""
    total_limbs = _to_limbs([total], total)[0]
    ranks = np.zeros((len(symbols), len(total_limbs)), np.uint32)
    valid = np.ones(len(symbols), np.bool_)
    _rank(composition, total_limbs, symbols, ranks, valid)
    return [int.from_bytes(row.tobytes(), "little") for row in ranks.astype("<u4")], valid


def _to_limbs(numbers: list[int], largest: int) -> Limbs:
    # One spare limb holds a product before it is divided.
    size = largest.bit_length() // _LIMB_BITS + 2
    data = b"".join(number.to_bytes(4 * size, "little") for number in numbers)
    return np.frombuffer(data, "<u4").astype(np.uint32).reshape(-1, size)


@kernel
def _unrank(composition: Integers, total: Limbs, ranks: Limbs, symbols: NDArray[np.int32]) -> None:
    share = np.empty_like(total)
    length = symbols.shape[1]
    for block in range(len(ranks)):
        left, count, index, size = composition.copy(), total.copy(), ranks[block], len(total)
        for position in range(length):
            for symbol in range(len(left)):
                _scale(count, left[symbol], length - position, share, size)
                if _is_below(index, share, size):
                    break
                _add(index, share, -1, size)
            symbols[block, position] = symbol
            left[symbol] -= 1
            size = _assign(count, share, size)


@kernel
def _rank(
    composition: Integers, total: Limbs, symbols: NDArray[np.int32], ranks: Limbs, valid: Flags
) -> None:
    share = np.empty_like(total)
    length = symbols.shape[1]
    for block in range(len(ranks)):
        left, count, index, size = composition.copy(), total.copy(), ranks[block], len(total)
        for position in range(length):
            symbol = symbols[block, position]
            if not 0 <= symbol < len(left) or left[symbol] == 0:
                valid[block] = False
                break
            if symbol:
                _scale(count, left[:symbol].sum(), length - position, share, size)
                _add(index, share, 1, size)
            _scale(count, left[symbol], length - position, share, size)
            left[symbol] -= 1
            size = _assign(count, share, size)


@inlined
def _scale(number: Limbs, numerator: int, denominator: int, result: Limbs, size: int) -> None:
    """result = number · numerator / denominator, where the division is exact.

    An exact division by an odd number is a multiplication by its inverse modulo 2^32, limb by
    limb from the low end, which is faster than dividing. A shift takes the factors of two.
    """
    odd, twos = denominator, 0
    while odd & 1 == 0:
        odd, twos = odd >> 1, twos + 1
    inverse = odd
    for _ in range(4):  # Newton's method doubles the correct bits, from 3 to 48.
        inverse = _low_product(inverse, 2 - inverse * odd)
    carry = previous = 0
    for limb in range(size):
        carry += number[limb] * numerator
        digit = _low_product(carry, inverse)
        carry = (carry - digit * odd) >> _LIMB_BITS
        if limb:
            result[limb - 1] = (digit << (_LIMB_BITS - twos) | previous >> twos) & _LIMB_MASK
        previous = digit
    result[size - 1] = previous >> twos


@inlined
def _low_product(first: int, second: int) -> int:
    # Unsigned, because only unsigned overflow is sure to wrap around.
    return int(np.int64(np.uint32(np.uint64(first) * np.uint64(second))))


@inlined
def _add(number: Limbs, term: Limbs, sign: int, size: int) -> None:
    """number += sign · term, where `term` has `size` limbs and the result fits."""
    carry = 0
    for limb in range(len(number)):
        if limb < size:
            carry += sign * term[limb]
        elif carry == 0:
            break
        carry += number[limb]
        number[limb] = carry & _LIMB_MASK
        carry >>= _LIMB_BITS


@inlined
def _is_below(first: Limbs, second: Limbs, size: int) -> bool:
    limb = size - 1
    while limb and first[limb] == second[limb]:
        limb -= 1
    return bool(first[limb] < second[limb])


@inlined
def _assign(number: Limbs, value: Limbs, size: int) -> int:
    """number = value. Returns the limbs still needed, the spare one included."""
    for limb in range(size):
        number[limb] = value[limb]
    return size - 1 if size > 2 and number[size - 2] == 0 else size
