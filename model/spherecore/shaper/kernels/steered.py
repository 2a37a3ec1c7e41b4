"""The kernel for steered tables. A lane's `left` is R, and its `slot` is within the stage's map."""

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
from spherecore.shaper.kernels import lanes
from spherecore.shaper.kernels.compiled import LANES, Choices, CompiledKernel, Words
from spherecore.shaper.kernels.lanes import Tile

_LANE_BITS = 31
# A float32 has its exponent above this many bits, and adds the bias to it.
_FLOAT_BITS, _BIAS = 23, 127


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


class SteeredKernel(CompiledKernel):
    TILE = 256

    def __init__(self, rules: dict[int, Rule]) -> None:
        self._tables = {k: _table_of(rule) for k, rule in rules.items()}
        super().__init__(rules[max(rules)].arrays.stages[:, -1].tolist(), max(rules) // 64 + 2)

    def _find_paths(self, indices: Words, message_bits: int, choices: Choices) -> None:
        tile = lanes.new_tile(choices.shape[2])
        _shape(self._tables[message_bits], message_bits, tile, indices.view(np.uint8), choices)

    def _find_indices(
        self, choices: Choices, message_bits: int, indices: Words, valid: Flags
    ) -> None:
        tile, sums = lanes.new_tile(choices.shape[2]), lanes.new_sums(indices)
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


@inlined
def _float_bits(numbers: Vector) -> Vector:
    return reinterpret(convert(numbers, np.float32))


@inlined
def _steer(table: _Table, stage: int, tile: Tile, chosen: Octets | None) -> bool:
    """Find each block's slot and exponent, and tell whether any needs a finer unit.

    The slot is the start of a row, or else that of the `chosen` branch.
    """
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
def _refine(tile: Tile) -> None:
    """Take the finest units in which R fits."""
    most = fill(tile.left, _BIAS - 1 + _LANE_BITS)
    for b in range(0, len(tile.left), LANES):
        lanes.refine(tile, b, most - (_float_bits(load(tile.left, b) | 1) >> _FLOAT_BITS))


@inlined
def _threshold(table: _Table, mantissa: Vector, edge: Vector) -> Vector:
    return convert(edge * mantissa + ((1 << table.share_bits) - 1) >> table.share_bits, i32)


@kernel
def _shape(table: _Table, message_bits: int, tile: Tile, indices: Octets, choices: Choices) -> None:
    _, stages, size = choices.shape
    for number in range(len(choices)):
        octets, chosen = indices[number], choices[number]
        lanes.start(tile, message_bits, 0, 0)
        for stage in range(u64(stages)):
            if _steer(table, stage, tile, None):
                _refine(tile)
                lanes.read_more(tile, octets)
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


@kernel
def _deshape(
    table: _Table,
    message_bits: int,
    tile: Tile,
    sums: Words,
    choices: Choices,
    indices: Words,
    valid: Flags,
) -> None:
    """A branch with no share leaves R at 0 for good."""
    _, stages, size = choices.shape
    for number in range(len(choices)):
        chosen = choices[number]
        lanes.start(tile, message_bits, 0, 0)
        for stage in range(u64(stages)):
            if _steer(table, stage, tile, chosen):
                lanes.put_away(tile, sums)
                _refine(tile)
            spans = table.spans[table.stages[stage, 3] :]
            for b in range(0, size, LANES):
                exponent, span = load(tile.exponent, b), gather(spans, load(tile.slot, b))
                mantissa = convert(load(tile.left, b) >> exponent, u32)
                low = _threshold(table, mantissa, span & 0xFFFF)
                high = _threshold(table, mantissa, (span >> 16) + 1)
                store(tile.window, b, load(tile.window, b) + (low << exponent))
                store(tile.left, b, high - low << exponent)
        lanes.finish(tile, sums, indices[number], valid[number])
