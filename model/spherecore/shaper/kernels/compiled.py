"""What the compiled kernels share: they see indices as words, and amplitudes as branch numbers.

Blocks go through each stage a tile at a time, so that their look-ups overlap and share the cache.
Subscripts in inner loops are unsigned, because Numba then leaves out its test for negative ones.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy import uint32 as u32
from numpy import uint64 as u64
from numpy.typing import NDArray

from spherecore._support.arrays import Amplitudes, Bits, Flags
from spherecore._support.compilation import inlined, kernel
from spherecore.shaper.kernels.vectors import load_bits, store_bits

# [block, word], least significant word first.
Words = NDArray[np.uint64]
# [block, stage]: branch j stands for the amplitude 2j + 1.
Choices = NDArray[np.uint8]


class CompiledKernel(ABC):
    def __init__(self, branches: Sequence[int], words: int) -> None:
        self._words = words
        self._branches = np.array(branches, dtype=np.uint32)

    def shape(self, bits: Bits, amplitudes: Amplitudes) -> None:
        indices = np.zeros((len(bits), self._words), dtype=np.uint64)
        choices = np.empty(amplitudes.shape, dtype=np.uint8)
        _pack(bits, indices)
        self._find_paths(indices, bits.shape[1], choices)
        _write_amplitudes(choices.reshape(-1), amplitudes.reshape(-1))

    def deshape(self, amplitudes: Amplitudes, bits: Bits) -> Flags:
        length = bits.shape[1]
        choices, valid = np.empty(amplitudes.shape, np.uint8), np.empty(len(bits), np.bool_)
        _read_choices(amplitudes, self._branches, choices, valid)
        indices = np.zeros((len(bits), self._words), dtype=np.uint64)
        self._find_indices(choices, length, indices, valid)
        keep_messages(indices, length, valid)
        _unpack(indices, bits)
        return valid

    @abstractmethod
    def _find_paths(self, indices: Words, message_bits: int, choices: Choices) -> None:
        """Fill `choices`, using up the indices."""

    @abstractmethod
    def _find_indices(
        self, choices: Choices, message_bits: int, indices: Words, valid: Flags
    ) -> None:
        """Add to `indices`, which start at zero, and clear `valid` where a path has no index."""


@inlined
def carry_digits(sums: Words, index: Words) -> None:
    """From sums of 32-bit digits, the least significant first, to the words of their number."""
    carry = u64(0)
    for word in range(len(index)):
        low = sums[2 * word] + carry
        high = sums[2 * word + 1] + (low >> u64(32))
        index[word] = high << u64(32) | low & u64(0xFFFF_FFFF)
        carry = high >> u64(32)


@kernel
def keep_messages(indices: Words, message_bits: int, valid: Flags) -> None:
    """Flag the indices of 2^k or more, and set every flagged index to zero."""
    for block in range(len(indices)):
        excess = indices[block, message_bits // 64] >> u64(message_bits % 64)
        for word in range(message_bits // 64 + 1, indices.shape[1]):
            excess |= indices[block, word]
        if excess or not valid[block]:
            valid[block], indices[block] = False, 0


@kernel
def _pack(bits: Bits, indices: Words) -> None:
    whole, rest = divmod(bits.shape[1], 64)
    for block in range(len(bits)):
        for word in range(whole):
            indices[block, word] = load_bits(bits, block, rest + 64 * (whole - 1 - word))
        if whole:
            indices[block, whole] = load_bits(bits, block, 0) >> u64(1) >> u64(63 - rest)
        else:
            for position in range(rest):
                indices[block, 0] = indices[block, 0] << u64(1) | bits[block, position]


@kernel
def _unpack(indices: Words, bits: Bits) -> None:
    whole, rest = divmod(bits.shape[1], 64)
    for block in range(len(bits)):
        # The top word goes first, because the next one overwrites the zeros that it ends in.
        if whole:
            store_bits(bits, block, 0, indices[block, whole] << u64(1) << u64(63 - rest))
        else:
            for position in range(rest):
                bits[block, position] = indices[block, 0] >> u64(rest - 1 - position) & u64(1)
        for word in range(whole):
            store_bits(bits, block, rest + 64 * (whole - 1 - word), indices[block, word])


@kernel
def _write_amplitudes(choices: Choices, amplitudes: Amplitudes) -> None:
    for position in range(u64(len(choices))):
        amplitudes[position] = 2 * choices[position] + 1


@kernel
def _read_choices(
    amplitudes: Amplitudes, branches: NDArray[np.uint32], choices: Choices, valid: Flags
) -> None:
    """Whatever is outside the alphabet becomes branch 0, so that no look-up can leave its table."""
    for block in range(len(amplitudes)):
        strangers = u32(0)
        for stage in range(len(branches)):
            even = u32(amplitudes[u64(block), u64(stage)] - 1)
            # The rotation makes a huge number of any even amplitude.
            branch = u32(even >> u32(1) | even << u32(31))
            known = branch < branches[u64(stage)]
            choices[u64(block), u64(stage)] = branch if known else u32(0)
            strangers = u32(strangers | u32(not known))
        valid[block] = strangers == 0
