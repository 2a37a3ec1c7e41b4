"""The kernel for tables whose totals fit half a lane, as those for hardware do."""

from typing import NamedTuple

import numpy as np
from numpy import int32 as i32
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
    store,
    where,
)
from spherecore.codebook.sphere.table import Table
from spherecore.shaper.kernels import lanes
from spherecore.shaper.kernels.compiled import LANES, Choices, CompiledKernel, Words
from spherecore.shaper.kernels.lanes import Tile

_HALF_BITS, _HALF = 16, 0xFFFF
# One less than a signed lane has, since `left` starts as a power of two above the count.
_LANE_BITS = 30
# A branch that has a share lowers the exponent by less than `_HALF_BITS`.
_FALL_BITS = 4


class _Slots(NamedTuple):
    """A node has a power of two of them. That at 0 is a dead end, which leads to itself."""

    window_bits: int
    # [stage]: log2 of the slots of a node.
    row_bits: Integers
    # [slot]: a branch's threshold in the low half, and its share in the high half.
    spans: NDArray[np.uint32]
    # [slot]: its child's first slot, above the fall of the exponent.
    steps: NDArray[np.int32]


class NarrowKernel(CompiledKernel):
    TILE = 512

    def __init__(self, table: Table) -> None:
        super().__init__([s.branches for s in table.trellis.sections], table.index_bits // 64 + 2)
        row_bits, starts = _layout(table)
        spans, steps = np.full(starts[-1], _HALF, np.uint32), np.zeros(starts[-1], i32)
        for stage in range(table.length):
            branches, rows = table.branches(stage), slice(*starts[stage : stage + 2])
            thresholds = branches.thresholds.astype(np.int64)
            shares, width = np.diff(thresholds, axis=0), 1 << row_bits[stage]
            children = np.zeros_like(branches.children)
            if stage + 1 < table.length:
                children = starts[stage + 1] + (branches.children << row_bits[stage + 1])
            taken = np.where(shares, children << _FALL_BITS | branches.shifts, 0)
            used = slice(len(shares)), slice(shares.shape[1])
            spans[rows].reshape(-1, width).T[used] = thresholds[:-1] | shares << _HALF_BITS
            steps[rows].reshape(-1, width).T[used] = taken
        self._slots = _Slots(table.window_bits, row_bits, spans, steps)
        exponents = table.stages[0].exponents
        self._roots = {
            k: (int(exponents[table.root(k)]), int(starts[0] + (table.root(k) << row_bits[0])))
            for k in table.rates
        }

    @staticmethod
    def holds(table: Table) -> bool:
        return table.window_bits <= _HALF_BITS and _layout(table)[1][-1] < 1 << 31 - _FALL_BITS

    def _find_paths(self, indices: Words, message_bits: int, choices: Choices) -> None:
        tile = lanes.new_tile(choices.shape[2])
        _shape(self._slots, *self._roots[message_bits], tile, indices.view(np.uint8), choices)

    def _find_indices(
        self, choices: Choices, message_bits: int, indices: Words, valid: Flags
    ) -> None:
        tile, sums = lanes.new_tile(choices.shape[2]), lanes.new_sums(indices)
        _deshape(self._slots, *self._roots[message_bits], tile, sums, choices, indices, valid)


def _layout(table: Table) -> tuple[Integers, Integers]:
    """For each stage: log2 of the slots of a node, and its first slot."""
    row_bits = np.array([(s.branches - 1).bit_length() for s in table.trellis.sections], np.int64)
    sizes = np.array([len(stage.totals) for stage in table.stages[:-1]]) << row_bits
    # Every stage starts at a multiple of the longest row, so a slot's low bits are its branch.
    longest = 1 << row_bits.max()
    return row_bits, np.cumsum([longest, *(sizes + -sizes % longest)])


@inlined
def _refine(slots: _Slots, tile: Tile) -> None:
    most = fill(tile.exponent, _LANE_BITS - slots.window_bits)
    for b in range(0, len(tile.exponent), LANES):
        lanes.refine(tile, b, most - load(tile.exponent, b))


@inlined
def _follow(slots: _Slots, tile: Tile, b: int) -> Vector:
    """Go from a branch's slot to its child, and return the new exponent."""
    step = gather(slots.steps, load(tile.slot, b))
    exponent = load(tile.exponent, b) - (step & (1 << _FALL_BITS) - 1)
    store(tile.slot, b, step >> _FALL_BITS)
    store(tile.exponent, b, exponent)
    return exponent


@kernel
def _shape(
    slots: _Slots, exponent: int, root: int, tile: Tile, indices: Octets, choices: Choices
) -> None:
    """The search is binary, and `left` holds the threshold that it has found so far."""
    _, stages, size = choices.shape
    for number in range(len(choices)):
        chosen, signs = choices[number], fill(tile.slot, -1)
        lanes.start(tile, exponent + slots.window_bits, exponent, root)
        for stage in range(u64(stages)):
            if any_lane(signs < 0):
                _refine(slots, tile)
                lanes.read_more(tile, indices[number])
            zero = signs = fill(tile.slot, 0)
            for b in range(0, size, LANES):
                store(tile.left, b, zero)
            for bit in range(slots.row_bits[stage] - 1, -1, -1):
                ahead = slots.spans[1 << bit :]
                for b in range(0, size, LANES):
                    middle = convert(gather(ahead, load(tile.slot, b)) & _HALF, i32)
                    below = load(tile.window, b) >> load(tile.exponent, b) < middle
                    store(tile.left, b, where(below, load(tile.left, b), middle))
                    store(tile.shift, b, where(below, zero, 1 << bit))
                # Apart, so that the gather above takes its places straight from memory.
                for b in range(0, size, LANES):
                    store(tile.slot, b, load(tile.slot, b) + load(tile.shift, b))
            for b in range(0, size, LANES):
                passed = load(tile.left, b) << load(tile.exponent, b)
                store(tile.window, b, load(tile.window, b) - passed)
                branch = load(tile.slot, b) & (1 << slots.row_bits[stage]) - 1
                store(chosen, (stage, b), convert(branch, np.uint8))
            for b in range(0, size, LANES):
                signs = signs | _follow(slots, tile, b)


@kernel
def _deshape(
    slots: _Slots,
    exponent: int,
    root: int,
    tile: Tile,
    sums: Words,
    choices: Choices,
    indices: Words,
    valid: Flags,
) -> None:
    """`left` is how many indices every share so far still allows. A gap brings it to 0."""
    _, stages, size = choices.shape
    for number in range(len(choices)):
        chosen, signs = choices[number], fill(tile.slot, -1)
        lanes.start(tile, exponent + slots.window_bits, exponent, root)
        for stage in range(u64(stages)):
            if any_lane(signs < 0):
                lanes.put_away(tile, sums)
                _refine(slots, tile)
            zero = signs = fill(tile.slot, 0)
            for b in range(0, size, LANES):
                branch = convert(load_lanes(chosen, (stage, b), LANES), i32)
                store(tile.slot, b, load(tile.slot, b) + branch)
            for b in range(0, size, LANES):
                span, scale = gather(slots.spans, load(tile.slot, b)), load(tile.exponent, b)
                passed = convert(span & _HALF, i32) << scale
                share = convert(span >> _HALF_BITS, i32) << scale
                store(tile.window, b, load(tile.window, b) + passed)
                store(tile.left, b, maximum(minimum(load(tile.left, b) - passed, share), zero))
            for b in range(0, size, LANES):
                signs = signs | _follow(slots, tile, b)
        lanes.finish(tile, sums, indices[number], valid[number])
