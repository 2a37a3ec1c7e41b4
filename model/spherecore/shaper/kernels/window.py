"""The kernel for totals of middling width: each step touches one machine word of the index.

A node's thresholds are multiples of 2^exponent, and its index is below its count. So the eight
bytes of the index that start at byte exponent // 8, the window, are all that a step needs.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as u64
from numpy.typing import NDArray

from spherecore._support.arrays import Flags, Octets
from spherecore._support.compilation import kernel
from spherecore._support.vectors import convert, first_true, load_lanes
from spherecore.codebook.sphere.table import NO_CHILD, Table
from spherecore.design import limits
from spherecore.errors import DesignError
from spherecore.shaper.kernels.compiled import Choices, CompiledKernel, Words
from spherecore.shaper.kernels.octets import load_word, store_word

# A window also holds up to seven bits below the exponent, and the carry of one addition.
MAX_WINDOW_BITS = 56

_SLOT_BYTES = 14
# The thresholds that one comparison takes.
_SEARCH = 8


class _Slots(NamedTuple):
    """A node is a run of slots: one for each branch, and a last one for the total."""

    thresholds: Words
    children: NDArray[np.uint32]
    window_starts: NDArray[np.uint16]


class WindowKernel(CompiledKernel):
    TILE = 512

    def __init__(self, table: Table) -> None:
        super().__init__(
            [s.branches for s in table.trellis.sections], words=table.index_bits // 64 + 2
        )
        strides = self._branches.astype(np.int64) + 1
        sizes = strides * [len(stage.totals) for stage in table.stages[:-1]]
        if (size := _SLOT_BYTES * sizes.sum()) > limits.MAX_TABLE_BYTES:
            raise DesignError(
                f"shaping with this table would take {size / 1e9:.1f} GB, past the limit of "
                f"{limits.MAX_TABLE_BYTES / 1e9:.0f} GB; set band_bits or raise cost_step"
            )
        # The node at slot 0 is a dead end that leads to itself, so no path can leave the array.
        starts = np.cumsum([strides.max(), *sizes])
        self._slots = _Slots(*(np.zeros(starts[-1] + _SEARCH, kind) for kind in ("u8", "u4", "u2")))
        self._roots = {k: int(starts[0] + table.root(k) * strides[0]) for k in table.rates}
        for index, stage in enumerate(table.stages[:-1]):
            thresholds, children, window_starts = (
                field[starts[index] : starts[index + 1]].reshape(-1, strides[index]).T
                for field in self._slots
            )
            branches = table.branches(index)
            window_starts[:] = stage.exponents // 8
            thresholds[:] = branches.thresholds.astype(np.int64) << stage.exponents % 8
            if index + 1 < table.length:
                slots = starts[index + 1] + branches.children * strides[index + 1]
                children[:-1] = np.where(branches.children == NO_CHILD, 0, slots)

    def _find_paths(self, indices: Words, message_bits: int, choices: Choices) -> None:
        _shape(self._slots, self._roots[message_bits], indices.view(np.uint8), choices)

    def _find_indices(
        self, choices: Choices, message_bits: int, indices: Words, valid: Flags
    ) -> None:
        _deshape(self._slots, self._roots[message_bits], choices, indices.view(np.uint8), valid)


@kernel
def _shape(slots: _Slots, root: int, indices: Octets, choices: Choices) -> None:
    thresholds, children, window_starts = slots
    _, stages, size = choices.shape
    nodes = np.empty(size, np.uint32)
    for number in range(len(choices)):
        tile, chosen = indices[number], choices[number]
        for b in range(u64(size)):
            nodes[b] = root
        for stage in range(u64(stages)):
            for b in range(u64(size)):
                slot = node = u64(nodes[b])
                start = window_starts[node]
                window, passed = load_word(tile, b, start), u64(_SEARCH)
                # The node's total is above the window, and ends this search.
                while passed == _SEARCH:
                    # Before AVX-512, x86 compares only signed lanes.
                    above = convert(load_lanes(thresholds, slot + u64(1), _SEARCH), np.int64)
                    passed = first_true(above > window)
                    slot += passed
                store_word(tile, b, start, window - thresholds[slot])
                nodes[b], chosen[stage, b] = children[slot], slot - node


@kernel
def _deshape(slots: _Slots, root: int, choices: Choices, indices: Octets, valid: Flags) -> None:
    """Walk forward to find the path, then add up Cover's formula from the end."""
    thresholds, children, window_starts = slots
    _, stages, size = choices.shape
    path = np.empty((stages, size), np.uint32)
    for number in range(len(choices)):
        tile, chosen = indices[number], choices[number]
        for b in range(u64(size)):
            path[0, b] = root + chosen[0, b]
        for stage in range(u64(1), u64(stages)):
            before, taken = path[stage - u64(1)], path[stage]
            for b in range(u64(size)):
                taken[b] = children[before[b]] + chosen[stage, b]
        for taken in path[::-1]:
            for b in range(u64(size)):
                slot = u64(taken[b])
                start = window_starts[slot]
                window = load_word(tile, b, start) + thresholds[slot]
                if window >= thresholds[slot + u64(1)]:
                    valid[number, b] = False
                store_word(tile, b, start, window)
