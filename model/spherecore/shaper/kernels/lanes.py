"""For kernels that give each block one 32-bit lane of a vector.

A step touches only a mantissa, and the bits of the index beside it. So a lane holds those bits in a
unit of its own. When some lane's mantissa would reach below its unit, all the blocks of the tile
take a finer one: the shaper reads more bits, and the deshaper puts its sum away.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint32 as u32
from numpy import uint64 as u64
from numpy.typing import NDArray

from spherecore._support.arrays import Flags, Octets
from spherecore._support.compilation import inlined
from spherecore._support.vectors import (
    Vector,
    aligned_zeros,
    convert,
    fill,
    load,
    maximum,
    minimum,
    store,
)
from spherecore.shaper.kernels.compiled import LANES, Words
from spherecore.shaper.kernels.octets import load_word

_Lanes = NDArray[np.int32]
# Rows that lie a power of two apart would crowd into a few sets of the cache.
_STAGGER = LANES


class Tile(NamedTuple):
    """For each block."""

    # The messages that are left, and the index among them, in units of 2^-depth.
    left: _Lanes
    window: _Lanes
    # It rises to 0, and `shift` is its last step.
    depth: _Lanes
    shift: _Lanes
    # The mantissa's exponent, in that unit.
    exponent: _Lanes
    # Its place in the kernel's table.
    slot: _Lanes


def new_tile(size: int) -> Tile:
    return Tile(*aligned_zeros(len(Tile._fields), size + _STAGGER, np.int32)[:, :size])


def new_sums(indices: Words) -> Words:
    """[1 + digit, block]. Digits of 32 bits add up in 64, so their carries can wait."""
    return aligned_zeros(1 + 2 * indices.shape[2], indices.shape[1] + _STAGGER // 2, u64)


@inlined
def start(tile: Tile, bits: int, exponent: int, slot: int) -> None:
    """With a unit of 2^bits, which is above every index."""
    for b in range(u64(len(tile.left))):
        tile.left[b], tile.window[b], tile.depth[b] = 1, 0, -bits
        tile.exponent[b], tile.slot[b] = exponent - bits, slot


@inlined
def refine(tile: Tile, b: int, room: Vector) -> None:
    """Make the units of a vector of blocks finer by `room` bits, but no finer than 1."""
    depth, zero = load(tile.depth, b), fill(tile.depth, 0)
    shift = minimum(room, zero - depth)
    store(tile.left, b, load(tile.left, b) << shift)
    store(tile.depth, b, depth + shift)
    store(tile.exponent, b, maximum(load(tile.exponent, b) + shift, zero))
    store(tile.shift, b, shift)


@inlined
def read_more(tile: Tile, octets: Octets) -> None:
    """After `refine`, bring the indices' next bits into the windows."""
    for b in range(u64(len(octets))):
        scale, shift = u64(-tile.depth[b]), u64(tile.shift[b])
        fresh = load_word(octets, b, scale >> u64(3)) >> (scale & u64(7))
        tile.window[b] = u64(tile.window[b]) << shift | fresh & (u64(1) << shift) - u64(1)


@inlined
def put_away(tile: Tile, sums: Words) -> None:
    """Before `refine`, empty the windows into the sums, by way of row 0 and of `shift`."""
    zero = fill(tile.depth, 0)
    for b in range(0, len(tile.left), LANES):
        scale = zero - load(tile.depth, b)
        store(tile.shift, b, scale >> 5)
        store(sums, (0, b), convert(load(tile.window, b), u64) << convert(scale & 31, u64))
        store(tile.window, b, zero)
    for b in range(u64(len(tile.left))):
        sums[u64(u32(tile.shift[b])) + u64(1), b] += sums[0, b]


@inlined
def finish(tile: Tile, sums: Words, indices: Words, valid: Flags) -> None:
    """Empty the sums into the indices. A path that leaves no message is no codeword."""
    put_away(tile, sums)
    for b in range(u64(len(indices))):
        valid[b] &= tile.left[b] != 0
        carry = u64(0)
        for word in range(u64(indices.shape[1])):
            digit = word + word + u64(1)
            low = sums[digit, b] + carry
            high = sums[digit + u64(1), b] + (low >> u64(32))
            indices[b, word], carry = high << u64(32) | low & u64(0xFFFF_FFFF), high >> u64(32)
            sums[digit, b] = sums[digit + u64(1), b] = 0
