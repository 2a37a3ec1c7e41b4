"""The kernel for steered tables. Each block has one 32-bit lane of a vector.

A step touches only R's mantissa, and the bits of the index beside it. So a lane holds R and the
index in a unit of its own. When some lane's mantissa would reach below its unit, all the blocks of
the tile take a finer one: the shaper reads more bits, and the deshaper puts its sum away.
"""

from typing import NamedTuple

import numpy as np
from numpy import int32 as i32
from numpy import uint32 as u32
from numpy import uint64 as u64
from numpy.typing import NDArray

from spherecore._support.arrays import Flags, Integers, Octets
from spherecore._support.compilation import inlined, kernel
from spherecore._support.vectors import (
    Vector,
    any_lane,
    convert,
    fill,
    gather,
    load,
    load_lanes,
    maximum,
    minimum,
    reinterpret,
    store,
    where,
)
from spherecore.codebook.steered.rule import FRACTION_BITS, Rule
from spherecore.shaper.kernels.compiled import LANES, Choices, CompiledKernel, Words
from spherecore.shaper.kernels.octets import load_word

_LANE_BITS = 31
# A float32 has its exponent above this many bits, and adds the bias to it.
_FLOAT_BITS, _BIAS = 23, 127

_Lanes = NDArray[np.int32]


class _Table(NamedTuple):
    mantissa_bits: int
    share_bits: int
    cells: int
    # [stage]: floor, base, shift, where its map starts in `edges`, and log2 of its rows' length.
    stages: Integers
    # [map, cell, branch]: the shares before a branch. Branches with no share fill the rows up.
    edges: NDArray[np.uint32]
    # Likewise: its first share in the low half, and its last in the high half; or else 1 and 0.
    spans: NDArray[np.uint32]


class _Tile(NamedTuple):
    """For each block."""

    # R and the index, in units of 2^-depth. The depth rises from -k to 0.
    left: _Lanes
    window: _Lanes
    depth: _Lanes
    # How far the depth rose last.
    shift: _Lanes
    # The exponent of R's mantissa, in that unit.
    exponent: _Lanes
    # Where its row starts within the stage's map; for the deshaper, its branch.
    slot: _Lanes


class SteeredKernel(CompiledKernel):
    TILE = 256

    def __init__(self, rules: dict[int, Rule]) -> None:
        self._tables = {k: _table_of(rule) for k, rule in rules.items()}
        super().__init__(rules[max(rules)].arrays.stages[:, -1].tolist(), max(rules) // 64 + 2)

    def _find_paths(self, indices: Words, message_bits: int, choices: Choices) -> None:
        tile = _new_tile(choices.shape[2])
        _shape(self._tables[message_bits], message_bits, tile, indices.view(np.uint8), choices)

    def _find_indices(
        self, choices: Choices, message_bits: int, indices: Words, valid: Flags
    ) -> None:
        size = choices.shape[2]
        tile, sums = _new_tile(size), np.zeros((1 + 2 * self._words, size), u64)
        _deshape(self._tables[message_bits], message_bits, tile, sums, choices, indices, valid)


def _table_of(rule: Rule) -> _Table:
    steering = rule.steering
    rows = [
        np.pad(row, (0, (1 << (len(row) - 1).bit_length()) - len(row))) for row in steering.rows
    ]
    maps, places, start = [], {}, 0
    for number in {number for *_, number in steering.stages}:
        maps.append(np.array([rows[row] for row in steering.maps[number]]))
        places[number] = start, (maps[-1].shape[1] - 1).bit_length()
        start += maps[-1].size
    stages = np.array([(*stage, *places[number]) for *stage, number in steering.stages])
    shares = np.concatenate(maps, axis=None)
    edges = np.concatenate([each.cumsum(axis=1) for each in maps], axis=None) - shares
    spans = np.where(shares, edges | edges + shares - 1 << 16, 1)
    widths = rule.mantissa_bits, rule.share_bits, rule.cells
    return _Table(*widths, stages, edges.astype(u32), spans.astype(u32))


def _new_tile(size: int) -> _Tile:
    return _Tile(*np.empty((len(_Tile._fields), size), i32))


@inlined
def _start(tile: _Tile, message_bits: int) -> None:
    for b in range(u64(len(tile.left))):
        tile.left[b], tile.window[b], tile.depth[b] = 1, 0, -message_bits


@inlined
def _float_bits(numbers: Vector) -> Vector:
    return reinterpret(convert(numbers, np.float32))


@inlined
def _steer(table: _Table, stage: int, tile: _Tile, chosen: Octets | None) -> bool:
    """Find each block's slot and exponent, and tell whether any needs a finer unit."""
    floor, base, shift, _, row_bits = table.stages[stage]
    zero = signs = fill(tile.slot, 0)
    for b in range(0, len(tile.slot), LANES):
        bits, depth = _float_bits(load(tile.left, b)), load(tile.depth, b)
        level = (bits >> _FLOAT_BITS - FRACTION_BITS) - (depth << FRACTION_BITS)
        cell = level - (base + (_BIAS << FRACTION_BITS)) >> shift
        cell = minimum(maximum(cell, zero + 1), zero + (table.cells - 1))
        slot = where(level >= floor + _BIAS << FRACTION_BITS, cell, 0) << row_bits
        if chosen is not None:
            slot = slot + convert(load_lanes(chosen, (stage, b), LANES), i32)
        exponent = maximum((bits >> _FLOAT_BITS) - (_BIAS - 1 + table.mantissa_bits), depth)
        store(tile.slot, b, slot)
        store(tile.exponent, b, exponent)
        signs = signs | exponent
    return any_lane(signs < 0)


@inlined
def _refine(tile: _Tile, b: int) -> None:
    """Give a vector of blocks the finest unit in which R fits."""
    left, depth, zero = load(tile.left, b), load(tile.depth, b), fill(tile.slot, 0)
    room = zero + (_BIAS - 1 + _LANE_BITS) - (_float_bits(left | 1) >> _FLOAT_BITS)
    shift = minimum(room, zero - depth)
    store(tile.left, b, left << shift)
    store(tile.depth, b, depth + shift)
    store(tile.exponent, b, maximum(load(tile.exponent, b) + shift, zero))
    store(tile.shift, b, shift)


@inlined
def _threshold(table: _Table, mantissa: Vector, edge: Vector) -> Vector:
    return convert(edge * mantissa + ((1 << table.share_bits) - 1) >> table.share_bits, i32)


@inlined
def _read_more(tile: _Tile, octets: Octets) -> None:
    for b in range(u64(len(octets))):
        scale, shift = u64(-tile.depth[b]), u64(tile.shift[b])
        fresh = load_word(octets, b, scale >> u64(3)) >> (scale & u64(7))
        tile.window[b] = u64(tile.window[b]) << shift | fresh & (u64(1) << shift) - u64(1)


@kernel
def _shape(
    table: _Table, message_bits: int, tile: _Tile, indices: Octets, choices: Choices
) -> None:
    _, stages, size = choices.shape
    for number in range(len(choices)):
        octets, chosen = indices[number], choices[number]
        _start(tile, message_bits)
        for stage in range(u64(stages)):
            if _steer(table, stage, tile, None):
                for b in range(0, size, LANES):
                    _refine(tile, b)
                _read_more(tile, octets)
            edges, row_bits = table.edges[table.stages[stage, 3] :], table.stages[stage, 4]
            for b in range(0, size, LANES):
                exponent, window = load(tile.exponent, b), load(tile.window, b)
                high, top = load(tile.left, b) >> exponent, window >> exponent
                mantissa, low = convert(high, u32), fill(tile.slot, 0)
                slot = row = load(tile.slot, b)
                for bit in range(row_bits - 1, -1, -1):
                    middle = _threshold(table, mantissa, gather(edges, slot + (1 << bit)))
                    below = top < middle
                    slot = where(below, slot, slot + (1 << bit))
                    low, high = where(below, low, middle), where(below, middle, high)
                store(tile.window, b, window - (low << exponent))
                store(tile.left, b, high - low << exponent)
                store(chosen, (stage, b), convert(slot - row, np.uint8))


@inlined
def _put_away(tile: _Tile, sums: Words) -> None:
    """Digits of 32 bits add up in 64, so their carries can wait until the end.

    `sums` is [1 + digit, block]. On their way, the terms are in row 0 and their digits in `shift`.
    """
    for b in range(0, len(tile.left), LANES):
        scale = fill(tile.slot, 0) - load(tile.depth, b)
        store(tile.shift, b, scale >> 5)
        store(sums, (0, b), convert(load(tile.window, b), u64) << convert(scale & 31, u64))
        store(tile.window, b, fill(tile.slot, 0))
    for b in range(u64(len(tile.left))):
        sums[u64(u32(tile.shift[b])) + u64(1), b] += sums[0, b]


@inlined
def _carry(sums: Words, indices: Words) -> None:
    """This empties the sums."""
    for b in range(u64(len(indices))):
        carry = u64(0)
        for word in range(u64(indices.shape[1])):
            digit = word + word + u64(1)
            low = sums[digit, b] + carry
            high = sums[digit + u64(1), b] + (low >> u64(32))
            indices[b, word], carry = high << u64(32) | low & u64(0xFFFF_FFFF), high >> u64(32)
            sums[digit, b] = sums[digit + u64(1), b] = 0


@kernel
def _deshape(
    table: _Table,
    message_bits: int,
    tile: _Tile,
    sums: Words,
    choices: Choices,
    indices: Words,
    valid: Flags,
) -> None:
    """A branch with no share leaves R at 0 for good."""
    _, stages, size = choices.shape
    for number in range(len(choices)):
        chosen = choices[number]
        _start(tile, message_bits)
        for stage in range(u64(stages)):
            if _steer(table, stage, tile, chosen):
                _put_away(tile, sums)
                for b in range(0, size, LANES):
                    _refine(tile, b)
            spans = table.spans[table.stages[stage, 3] :]
            for b in range(0, size, LANES):
                exponent, span = load(tile.exponent, b), gather(spans, load(tile.slot, b))
                mantissa = convert(load(tile.left, b) >> exponent, u32)
                low = _threshold(table, mantissa, span & 0xFFFF)
                high = _threshold(table, mantissa, (span >> 16) + 1)
                store(tile.window, b, load(tile.window, b) + (low << exponent))
                store(tile.left, b, high - low << exponent)
        _put_away(tile, sums)
        _carry(sums, indices[number])
        for block in range(u64(size)):
            valid[number, block] &= tile.left[block] != 0
