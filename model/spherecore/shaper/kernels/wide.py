"""The kernel for tables too wide for one word: exact ones, and some with published rounding.

Neither kind rounds its branches, so an index is the sum of the counts that its path passes over.

The shaper finds the branches of a run of stages with floats, and only then subtracts the exact sum.
Its float of the index is slightly too large, so its one possible mistake is to pass a branch too
many. The exact index then falls below zero, and that block takes the run again in whole numbers.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint32 as u32
from numpy import uint64 as u64
from numpy.typing import NDArray

from spherecore._support.arrays import Flags, Floats, Integers, Octets
from spherecore._support.compilation import inlined, kernel
from spherecore._support.vectors import (
    aligned_zeros,
    any_lane,
    convert,
    fill,
    gather,
    load,
    load_lanes,
    minimum,
    prefetch,
    store,
    to_word,
    where,
)
from spherecore.codebook.sphere.table import Table
from spherecore.shaper.kernels.compiled import LANES, Choices, CompiledKernel, Words
from spherecore.shaper.kernels.octets import load_word, store_word
from spherecore.shaper.kernels.wide_table import (
    DIGIT_BITS,
    DIGIT_BYTES,
    HALF,
    MOST_COUNTS,
    WideTable,
    wide_table,
)

_DIGIT_MASK = (1 << DIGIT_BITS) - 1
_WHOLE = 2 * HALF
_SAMPLE = 128
_ADD, _SUBTRACT = np.int64(1), np.int64(-1)
# Above the rounding errors of a run, which stay below 2^-45 of its index, and above all underflow.
_EXCESS, _FLOOR = 1 + 2.0**-44, 2.0**-900

# For each byte: the places of its ones, and how many they are.
_BYTES = np.arange(256)[:, None] >> np.arange(8) & 1
_ONES, _COUNTS = np.argsort(-_BYTES, kind="stable").astype(np.uint16), _BYTES.sum(1, np.uint8)

# One of a table's `stages`, or of its `runs`.
_Record = Any


class _Tile(NamedTuple):
    # [block]: its node, and where its state starts within the stage's `offsets`.
    nodes: NDArray[np.uint32]
    rows: NDArray[np.uint32]
    # [block]: where its branch is in `offsets`.
    slots: NDArray[np.uint32]
    # [block]: 1 until it has met a missing child.
    alive: Octets
    # [block]: its index as a float, for the shaper.
    guesses: Floats
    # [block, digit]: the index, and the counts that this run has passed over.
    indices: Integers
    passed: Integers
    # The blocks that take one branch.
    takers: NDArray[np.uint16]


class WideKernel(CompiledKernel):
    # These tables outgrow the cache, so many blocks should share each stage while it is there.
    TILE = 2048

    def __init__(self, table: Table, *, has_gaps: bool) -> None:
        self._has_gaps, self._table = has_gaps, wide_table(table)
        self._roots = {k: table.root(k) for k in table.rates}
        words = DIGIT_BYTES * self._table.weights.shape[1] // 8 + 1
        super().__init__([s.branches for s in table.trellis.sections], words)

    def _find_paths(self, indices: Words, message_bits: int, choices: Choices) -> None:
        for octets, chosen in zip(indices.view(np.uint8), choices, strict=True):
            tile = self._start(message_bits, len(octets))
            _shape(self._table, tile, np.empty((2, len(octets)), u32), octets, chosen)

    def _find_indices(
        self, choices: Choices, message_bits: int, indices: Words, valid: Flags
    ) -> None:
        for chosen, octets, flags in zip(choices, indices.view(np.uint8), valid, strict=True):
            _deshape(self._table, self._start(message_bits, len(octets)), chosen, octets, flags)
        if self._has_gaps:
            # A path through a gap adds up to the index of another path.
            again = np.empty_like(choices)
            indices[~valid] = 0
            self._find_paths(indices, message_bits, again)
            valid &= (again == choices).all(axis=1)

    def _start(self, message_bits: int, size: int) -> _Tile:
        numbers = aligned_zeros(2 * size, self._table.weights.shape[1], np.int64)
        return _Tile(
            np.full(size, self._roots[message_bits], u32),
            np.zeros(size, u32),
            np.empty(size, u32),
            np.ones(size, np.uint8),
            np.empty(size),
            numbers[:size],
            numbers[size:],
            np.empty(size + 8, np.uint16),
        )


@inlined
def _add_counts(
    table: WideTable, stage: _Record, tile: _Tile, takers: u64, branch: int, digit: int, lanes: int
) -> None:
    """For the blocks that take this branch, add some digits of the counts before it."""
    first, width, dead = stage.digits + digit, stage.width, u32(stage.nodes)
    offsets = stage.offsets
    for taker in range(takers):
        b = u64(tile.takers[taker])
        node, row = tile.nodes[b], offsets + tile.rows[b]
        total = load_lanes(tile.passed, (b, digit), lanes)
        for slot in range(row, row + branch):
            child = u64(min(u32(node + table.offsets[slot]), dead))
            total = total + load_lanes(table.digits, first + child * width, lanes)
        store(tile.passed, (b, digit), total)


@inlined
def _fetch(table: WideTable, stage: _Record, tile: _Tile) -> None:
    """Ask memory for the counts that a sample of the blocks spans, if they are few enough."""
    least, most = u64(stage.nodes), u64(0)
    for b in range(u64(min(len(tile.nodes), _SAMPLE))):
        child = u64(u32(tile.nodes[b] + table.offsets[stage.offsets + tile.rows[b]]))
        if child < stage.nodes:
            least, most = min(least, child), max(most, child)
    if most < least + u64(len(tile.nodes)):
        for place in range(least * stage.width, most * stage.width, u64(_WHOLE)):
            prefetch(table.digits, stage.digits + place)


@kernel
def _take(table: WideTable, stage: _Record, chosen: Octets, tile: _Tile) -> None:
    """Take the chosen branches of one stage.

    How many counts a block passes over is random, and a CPU is slow to guess such things. So the
    blocks are taken branch by branch.
    """
    _fetch(table, stage, tile)
    for branch in range(u64(1), stage.branches):
        takers = u64(0)
        for b in range(0, len(chosen), 8):
            mask = to_word(load_lanes(chosen, b, 8) == branch)
            store(tile.takers, takers, load_lanes(_ONES, (mask, 0), 8) + b)
            takers += _COUNTS[mask]
        for digit in range(u64(0), stage.width, u64(_WHOLE)):
            if digit + u64(HALF) < stage.width:
                _add_counts(table, stage, tile, takers, branch, digit, _WHOLE)
            else:
                _add_counts(table, stage, tile, takers, branch, digit, HALF)
    offsets, dead = stage.offsets, fill(tile.nodes, stage.nodes)
    # A gather is quicker if its places come from memory.
    for b in range(0, len(chosen), LANES):
        branches = convert(load_lanes(chosen, b, LANES), u32)
        store(tile.slots, b, load(tile.rows, b) + branches + offsets)
    for b in range(0, len(chosen), LANES):
        children = load(tile.nodes, b) + gather(table.offsets, load(tile.slots, b))
        store(tile.alive, b, where(children < dead, load_lanes(tile.alive, b, LANES), 0))
        store(tile.nodes, b, minimum(children, dead))
    if table.has_states:
        for b in range(u64(len(chosen))):
            tile.rows[b] = table.next_rows[tile.slots[b]]


@inlined
def _clear(digits: Integers) -> None:
    for place in range(0, digits.size, _WHOLE):
        store(digits, place, fill(digits, 0))


@inlined
def _settle(tile: _Tile, b: int, width: int | u64, sign: np.int64) -> bool:
    """Add or subtract what a block has passed over, and tell whether its index is below zero."""
    carry = np.int64(0)
    for digit in range(width):
        total = tile.indices[b, digit] + sign * tile.passed[b, digit] + carry
        tile.indices[b, digit], carry = total & _DIGIT_MASK, total >> DIGIT_BITS
    return bool(carry < 0)


@inlined
def _guess(table: WideTable, stage: _Record, tile: _Tile, chosen: Octets) -> None:
    """Choose a stage's branches by the floats of the indices."""
    first, dead = stage.floats, fill(tile.nodes, stage.nodes)
    start, stop = stage.offsets, stage.offsets + stage.branches - u64(1)
    for b in range(0, len(chosen), LANES):
        index, nodes = load_lanes(tile.guesses, b, LANES), load(tile.nodes, b)
        branches, rest = fill(tile.nodes, 0), index
        for slot in range(start, stop):
            if table.has_states:
                children = nodes + gather(table.offsets, load(tile.rows, b) + slot)
            else:
                children = nodes + table.offsets[slot]
            rest = rest - gather(table.floats, minimum(children, dead) + first)
            passes = rest >= 0
            if not any_lane(passes):
                break
            index, branches = where(passes, rest, index), branches + convert(passes, u32)
        store(tile.guesses, b, index)
        store(chosen, b, convert(branches, np.uint8))


@kernel
def _repeat(table: WideTable, run: _Record, tile: _Tile, b: int, chosen: Octets) -> None:
    """Take a run again for one block, from its old node, in whole numbers."""
    _settle(tile, b, run.width, _ADD)
    for number in range(run.start, run.stop):
        stage = table.stages[number]
        for branch in range(stage.branches):
            slot = stage.offsets + tile.rows[b] + branch
            child = min(u32(tile.nodes[b] + table.offsets[slot]), u32(stage.nodes))
            for digit in range(run.width):
                place = stage.digits + child * stage.width + digit
                tile.passed[b, digit] = table.digits[place] if digit < stage.width else 0
            if _settle(tile, b, run.width, _SUBTRACT):
                _settle(tile, b, run.width, _ADD)
                break
        chosen[number, b], tile.nodes[b] = branch, child
        tile.rows[b] = table.next_rows[slot]


@kernel
def _shape(
    table: WideTable, tile: _Tile, before: NDArray[np.uint32], octets: Octets, chosen: Octets
) -> None:
    """`before` is room for each block's node and row at the start of a run."""
    size = u64(len(octets))
    for b in range(size):
        for digit in range(u64(tile.indices.shape[1])):
            word = load_word(octets, b, u64(DIGIT_BYTES) * digit)
            tile.indices[b, digit] = word & u64(_DIGIT_MASK)
    for number in range(u64(len(table.runs))):
        run = table.runs[number]
        width = run.width
        for b in range(size):
            guess = _FLOOR
            for digit in range(width):
                guess += tile.indices[b, digit] * table.weights[number, digit]
            tile.guesses[b] = guess * _EXCESS
            before[0, b], before[1, b] = tile.nodes[b], tile.rows[b]
        _clear(tile.passed)
        for stage in range(run.start, run.stop):
            _guess(table, table.stages[stage], tile, chosen[stage])
            _take(table, table.stages[stage], chosen[stage], tile)
        for b in range(size):
            if _settle(tile, b, width, _SUBTRACT):
                tile.nodes[b], tile.rows[b] = before[0, b], before[1, b]
                _repeat(table, run, tile, b, chosen)


@kernel
def _deshape(table: WideTable, tile: _Tile, chosen: Octets, octets: Octets, valid: Flags) -> None:
    """Cover's formula."""
    size, width, last = u64(len(octets)), u64(tile.indices.shape[1]), table.stages[-1]
    counts = u64(0)
    for number in range(u64(len(table.stages))):
        stage = table.stages[number]
        counts += stage.branches - u64(1)
        if counts > MOST_COUNTS:
            for b in range(size):
                _settle(tile, b, width, _ADD)
            _clear(tile.passed)
            counts = stage.branches - u64(1)
        _take(table, stage, chosen[number], tile)
    for b in range(size):
        _settle(tile, b, width, _ADD)
        valid[b] &= tile.alive[b] & table.digits[last.digits + tile.nodes[b] * last.width] != 0
        for digit in range(width):
            store_word(octets, b, u64(DIGIT_BYTES) * digit, u64(tile.indices[b, digit]))
