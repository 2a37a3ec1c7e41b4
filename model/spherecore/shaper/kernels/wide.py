"""The kernel for tables too wide for one word: exact ones, and some with published rounding.

Neither kind rounds its branches, so a share is the child's count, and only counts are stored.
How many counts a block passes over is random, and a CPU is slow to guess such things. So each
branch lists the blocks that pass over it, and the arithmetic then runs down that list.
"""

import numpy as np
from numpy import uint64 as u64
from numpy.typing import NDArray

from spherecore._support.arrays import Flags
from spherecore._support.compilation import inlined, kernel
from spherecore.codebook.sphere.table import NO_CHILD, Table
from spherecore.shaper.kernels.compiled import (
    Choices,
    CompiledKernel,
    Words,
    carry_digits,
    keep_messages,
)
from spherecore.shaper.kernels.vectors import LANES, add_lanes

Nodes = NDArray[np.uint32]

# These tables outgrow the cache, so many blocks should share each stage while it is there.
TILE = 512


class WideKernel(CompiledKernel):
    def __init__(self, table: Table, *, has_gaps: bool) -> None:
        self._has_gaps = has_gaps
        # One spare bit holds the sum of a node's children before it is rounded down.
        words = [int(stage.counts().max()).bit_length() // 64 + 1 for stage in table.stages]
        words = np.maximum.accumulate(words[::-1])[::-1].tolist()
        super().__init__([s.branches for s in table.trellis.sections], words[0])
        # Each stage starts with a dead end of count 0, which stands for every missing child.
        nodes = np.array([1 + len(stage.totals) for stage in table.stages])
        branches = np.append(self._branches, 0)
        first_nodes, first_links = np.cumsum([0, *nodes]), np.cumsum([0, *(nodes * branches)])
        # A node's link for branch j is at base + node * branches + j, modulo 2^64.
        bases = first_links[:-1] - first_nodes[:-1] * branches
        self._stages = np.column_stack([branches, bases, words]).astype(np.uint64)[:-1]
        self._roots = {k: 1 + table.root(k) for k in table.rates}
        padded = words[0] + -words[0] % (LANES // 2)
        self._counts = np.zeros((first_nodes[-1], padded), dtype=np.uint64)
        self._links = np.empty(first_links[-1], dtype=np.uint32)
        for index, (stage, width) in enumerate(zip(table.stages, words, strict=True)):
            packed = b"".join(count.to_bytes(8 * width, "little") for count in stage.counts())
            rows = slice(first_nodes[index] + 1, first_nodes[index + 1])
            self._counts[rows, :width] = np.frombuffer(packed, "<u8").reshape(-1, width)
        for index in range(table.length):
            children = np.pad(table.children(index).T, ((1, 0), (0, 0)), constant_values=NO_CHILD)
            links = first_nodes[index + 1] + np.where(children == NO_CHILD, 0, 1 + children)
            self._links[first_links[index] : first_links[index + 1]] = links.ravel()

    def _find_paths(self, indices: Words, message_bits: int, choices: Choices) -> None:
        root = self._roots[message_bits]
        _shape(self._counts, self._links, self._stages, root, indices, choices)

    def _find_indices(
        self, choices: Choices, message_bits: int, indices: Words, valid: Flags
    ) -> None:
        root, ends = self._roots[message_bits], np.empty(len(choices), dtype=np.uint32)
        digits = self._counts.view(np.uint32)
        _deshape(digits, self._links, self._stages, root, choices, indices, ends)
        valid &= self._counts[ends, 0] > 0
        if self._has_gaps:
            # A path through a gap adds up to the index of another path.
            again = np.empty_like(choices)
            keep_messages(indices, message_bits, valid)
            self._find_paths(indices.copy(), message_bits, again)
            valid &= (again == choices).all(axis=1)


@inlined
def _is_below(indices: Words, block: u64, counts: Words, node: u64, words: u64) -> bool:
    word = words - u64(1)
    while indices[block, word] == counts[node, word] and word > 0:
        word -= u64(1)
    return bool(indices[block, word] < counts[node, word])


@inlined
def _subtract(indices: Words, block: u64, counts: Words, node: u64, words: u64) -> None:
    borrow = u64(0)
    for word in range(words):
        have, take = indices[block, word], counts[node, word]
        indices[block, word] = have - take - borrow
        borrow = u64(have < take) | u64(have - take < borrow)


@kernel
def _shape(
    counts: Words, links: Nodes, stages: Words, root: int, indices: Words, choices: Choices
) -> None:
    nodes, passing = np.empty(TILE, np.uint32), np.empty(TILE, np.uint32)
    rows = np.empty(TILE, np.uint32)
    for first in range(0, len(choices), TILE):
        tile, chosen = indices[first : first + TILE], choices[first : first + TILE]
        nodes[:] = root
        for stage in range(len(stages)):
            branches, base, words = stages[stage]
            for b in range(u64(len(tile))):
                rows[b], passing[b] = base + nodes[b] * branches, b
            left = u64(len(tile))
            for j in range(branches):
                listed, left = left, u64(0)
                for i in range(listed):
                    block = u64(passing[i])
                    child = u64(links[rows[block] + j])
                    nodes[block], chosen[block, u64(stage)], passing[left] = child, j, block
                    left += u64(not _is_below(tile, block, counts, child, words))
                if left == 0:
                    break
                for i in range(left):
                    block = u64(passing[i])
                    _subtract(tile, block, counts, u64(nodes[block]), words)


@kernel
def _deshape(
    digits: NDArray[np.uint32],
    links: Nodes,
    stages: Words,
    root: int,
    choices: Choices,
    indices: Words,
    ends: Nodes,
) -> None:
    """Cover's formula. Digits of 32 bits add up in 64, so their carries can wait until the end."""
    sums = np.empty((TILE, digits.shape[1]), np.uint64)
    rows, passing = np.empty(TILE, np.uint32), np.empty(TILE, np.uint32)
    for first in range(0, len(choices), TILE):
        chosen, nodes = choices[first : first + TILE], ends[first : first + TILE]
        nodes[:], sums[:] = root, 0
        for stage in range(u64(len(stages))):
            branches, base, words = stages[stage]
            left = u64(0)
            for b in range(u64(len(chosen))):
                row, choice = base + nodes[b] * branches, chosen[b, stage]
                rows[b], nodes[b], passing[left] = row, links[row + choice], b
                left += u64(choice > 0)
            j = u64(0)
            while left:
                listed, left = left, u64(0)
                for i in range(listed):
                    block = u64(passing[i])
                    child, digit = links[rows[block] + j], u64(0)
                    while digit < words + words:
                        add_lanes(sums, block, digits, child, digit)
                        digit += u64(LANES)
                    passing[left] = block
                    left += u64(chosen[block, stage] > j + u64(1))
                j += u64(1)
        for b in range(len(chosen)):
            carry_digits(sums[b], indices[first + b])
