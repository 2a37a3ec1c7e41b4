"""The shaper's steps on runs of neighbouring elements. Each takes a CPU an instruction or two."""

import numpy as np
from numpy import uint64 as u64
from numpy.typing import NDArray

from spherecore._support.arrays import Bits
from spherecore._support.compilation import inlined
from spherecore._support.vectors import (
    VECTOR_BYTES,
    convert,
    first_true,
    from_word,
    load,
    load_lanes,
    reverse_bits,
    store,
    to_word,
)

# The words in a vector.
LANES = VECTOR_BYTES // 8

Index = int | np.integer


@inlined
def load_word(octets: NDArray[np.uint8], row: Index, start: Index) -> u64:
    """The word in octets[row, start : start + 8]."""
    return u64(to_word(load_lanes(octets, (row, start), 8)))


@inlined
def store_word(octets: NDArray[np.uint8], row: Index, start: Index, word: u64) -> None:
    """Write a word to octets[row, start : start + 8]."""
    store(octets, (row, start), from_word(word, 8))


@inlined
def load_bits(bits: Bits, row: Index, start: Index) -> u64:
    """The word whose bits, most significant first, are bits[row, start : start + 64]."""
    return u64(reverse_bits(to_word(load_lanes(bits, (row, start), 64) != 0)))


@inlined
def store_bits(bits: Bits, row: Index, start: Index, word: u64) -> None:
    """The reverse of `load_bits`."""
    store(bits, (row, start), convert(from_word(reverse_bits(word), 64), np.uint8))


@inlined
def first_above(words: NDArray[u64], start: Index, value: u64) -> u64:
    """Which of words[start : start + LANES] is the first above `value`, or LANES; all < 2^63."""
    # Before AVX-512, x86 compares only signed lanes.
    return u64(first_true(convert(load(words, start), np.int64) > value))


@inlined
def add_lanes(
    sums: NDArray[u64], block: Index, digits: NDArray[np.uint32], node: Index, start: Index
) -> None:
    """sums[block, start : start + LANES] += digits[node, start : start + LANES], widening."""
    terms = convert(load_lanes(digits, (node, start), LANES), u64)
    store(sums, (block, start), load(sums, (block, start)) + terms)
