"""What the compiled kernels share: they see indices as words, and amplitudes as branch numbers.

Blocks go through each stage a tile at a time, so that their look-ups overlap and share the cache.
Within a tile they lie side by side, so that each can have a lane of a vector.
Subscripts in inner loops are unsigned, because Numba then leaves out its test for negative ones.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy import uint8 as u8
from numpy import uint64 as u64
from numpy.typing import NDArray

from spherecore._support.arrays import Flags, Octets
from spherecore._support.compilation import inlined, kernel
from spherecore._support.vectors import (
    SQUARE,
    load_lanes,
    prefetch,
    reverse_bytes,
    store,
    transpose_square,
)

# A tile has a multiple of this many blocks: the 32-bit lanes of a vector.
LANES = 16
_LINE_BYTES = 64

# [tile, block, word], least significant word first.
Words = NDArray[np.uint64]
# [tile, stage, block]: branch j stands for the amplitude 2j + 1.
Choices = NDArray[np.uint8]


class CompiledKernel(ABC):
    """The last tile is filled up with blocks whose results are dropped."""

    # The most blocks in a tile.
    TILE: ClassVar[int]

    def __init__(self, branches: Sequence[int], words: int) -> None:
        self._words = words
        self._branches = np.array(branches, dtype=np.uint8)

    def shape(self, data: Octets, message_bits: int, amplitudes: Octets) -> None:
        indices, choices = self._tiles(len(amplitudes))
        stream = _stream_for(len(amplitudes), message_bits)
        stream.view(u8)[8 : 8 + len(data)] = data
        _cut_stream(stream, message_bits, len(amplitudes), indices.reshape(-1, self._words))
        self._find_paths(indices, message_bits, choices)
        _write_amplitudes(choices, amplitudes)

    def deshape(self, amplitudes: Octets, message_bits: int) -> tuple[Octets, Flags]:
        blocks = len(amplitudes)
        indices, choices = self._tiles(blocks)
        choices[-1, :, blocks - (len(choices) - 1) * choices.shape[2] :] = 1
        strangers = np.zeros(indices.shape[:2], u8)
        _read_amplitudes(amplitudes, self._branches, choices, strangers)
        valid = strangers == 0
        self._find_indices(choices, message_bits, indices, valid)
        stream, flags = _stream_for(blocks, message_bits), valid.reshape(-1)[:blocks]
        _join_stream(indices.reshape(-1, self._words), message_bits, flags, stream)
        return stream.view(u8)[8 : 8 - (-blocks * message_bits // 8)], flags

    @abstractmethod
    def _find_paths(self, indices: Words, message_bits: int, choices: Choices) -> None:
        """Fill `choices`. The indices may be used up."""

    @abstractmethod
    def _find_indices(
        self, choices: Choices, message_bits: int, indices: Words, valid: Flags
    ) -> None:
        """Fill `indices`, which start at zero, and clear `valid` where a path has no index."""

    def _tiles(self, blocks: int) -> tuple[Words, Choices]:
        tiles = -(-blocks // self.TILE)
        size = LANES * -(-blocks // (tiles * LANES))
        tiles = -(-blocks // size)
        indices = np.zeros((tiles, size, self._words), u64)
        return indices, np.empty((tiles, len(self._branches), size), u8)


def _stream_for(blocks: int, message_bits: int) -> Words:
    """Room for the messages' bytes, between two spare words."""
    return np.zeros(blocks * message_bits // 64 + 2, u64)


@kernel
def _cut_stream(stream: Words, message_bits: int, blocks: int, indices: Words) -> None:
    top = u64((message_bits - 1) // 64)
    for block in range(u64(blocks)):
        end = (block + u64(1)) * u64(message_bits)
        place, shift = (end >> u64(6)) + u64(1), end & u64(63)
        low = reverse_bytes(stream[place])
        for word in range(top + u64(1)):
            high = reverse_bytes(stream[place - word - u64(1)])
            indices[block, word], low = high << shift | low >> u64(1) >> (shift ^ u64(63)), high
        indices[block, top] &= ~u64(0) >> u64(-message_bits % 64)


@kernel
def _join_stream(indices: Words, message_bits: int, valid: Flags, stream: Words) -> None:
    """An index of 2^k or more is no message either. Flagged blocks leave zeros."""
    top, whole = u64((message_bits - 1) // 64), u64(message_bits // 64)
    for block in range(u64(len(valid))):
        excess = indices[block, whole] >> u64(message_bits % 64)
        for word in range(whole + u64(1), u64(indices.shape[1])):
            excess |= indices[block, word]
        if excess or not valid[block]:
            valid[block] = False
            continue
        end = (block + u64(1)) * u64(message_bits)
        place, shift, low = (end >> u64(6)) + u64(1), end & u64(63), u64(0)
        for word in range(top + u64(1)):
            high = indices[block, word]
            stream[place - word] |= reverse_bytes(high << u64(1) << (shift ^ u64(63)) | low)
            low = high >> shift
        stream[place - top - u64(1)] |= reverse_bytes(low)


@inlined
def _transpose(source: Octets, target: Octets, rows: int, columns: int) -> None:
    """target[:columns, :rows] = source[:rows, :columns].T. The last squares overlap the others."""
    if min(rows, columns) < SQUARE:
        for row in range(u64(rows)):
            for column in range(u64(columns)):
                target[column, row] = source[row, column]
        return
    for top in range(0, rows, SQUARE):
        for left in range(0, columns, SQUARE):
            # A CPU does not foresee this order of reading.
            ahead = (top + 2 * SQUARE) * source.shape[1] + left * SQUARE
            for line in range(0, SQUARE * SQUARE, _LINE_BYTES):
                prefetch(source, ahead + line)
            transpose_square(source, target, min(top, rows - SQUARE), min(left, columns - SQUARE))


@kernel
def _write_amplitudes(choices: Choices, amplitudes: Octets) -> None:
    _, stages, size = choices.shape
    for tile in range(len(choices)):
        chosen, blocks = choices[tile], amplitudes[tile * size : (tile + 1) * size]
        for place in range(0, chosen.size, LANES):
            store(chosen, place, load_lanes(chosen, place, LANES) * 2 + 1)
        _transpose(chosen, blocks, stages, len(blocks))


@kernel
def _read_amplitudes(
    amplitudes: Octets, branches: Octets, choices: Choices, strangers: Octets
) -> None:
    """Whatever is outside the alphabet is marked, and becomes a branch that the table has."""
    _, stages, size = choices.shape
    for tile in range(len(choices)):
        chosen, blocks = choices[tile], amplitudes[tile * size : (tile + 1) * size]
        _transpose(blocks, chosen, len(blocks), stages)
        marks = strangers[tile]
        for stage in range(u64(stages)):
            last = u8(branches[stage] - 1)
            for b in range(u64(size)):
                found = chosen[stage, b]
                chosen[stage, b] = branch = min(u8(found >> u8(1)), last)
                marks[b] |= found ^ (branch + branch + u8(1))
