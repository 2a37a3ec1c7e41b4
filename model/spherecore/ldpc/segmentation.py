"""A long message as several code blocks (TS 38.212, clauses 5.2.2 and 5.4.2.1)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from spherecore._support.arguments import as_whole
from spherecore._support.arrays import Bits, Flags, as_bits
from spherecore.errors import InputError
from spherecore.ldpc.code import NrLdpc
from spherecore.ldpc.crc import Crc
from spherecore.ldpc.graph import MAX_BLOCK_BITS
from spherecore.ldpc.selection import standard_graph, standard_lifting

_BLOCK_CRC = Crc("24B")


@dataclass(frozen=True)
class Segmentation:
    """A message in equal code blocks. Where there are several, each ends in a CRC of 24 bits.

    >>> segmentation = Segmentation.select(10_000, 5 / 6)
    >>> segmentation.blocks, segmentation.code.message_bits, segmentation.sent_lengths(12_001)
    (2, 5024, (6000, 6001))

    Attributes:
        code: The code of every block.
        blocks: C, their number.

    Raises:
        InputError: The code is too short to hold a block's CRC.
    """

    code: NrLdpc
    blocks: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "blocks", as_whole("blocks", self.blocks, 1))
        if self.message_bits < 1:
            raise InputError("each of several code blocks ends in 24 check bits; use a longer code")

    @classmethod
    def select(cls, message_bits: int, rate: float, *, crc_bits: int = 0) -> Self:
        """The standard's code blocks for a transport block.

        Args:
            message_bits: B, its length with its own CRC.
            rate: Message bits per sent bit.
            crc_bits: The length of that CRC, which the choice of graph does not count.

        Returns:
            Blocks that hold exactly `message_bits`.

        Raises:
            InputError: The blocks cannot be equal, as they are for the standard's own sizes.
        """
        bits = as_whole("message_bits", message_bits, 1)
        graph = standard_graph(bits - as_whole("crc_bits", crc_bits, 0, bits - 1), rate)
        blocks = _count_blocks(bits, graph)
        if bits % blocks:
            raise InputError(
                f"message_bits is {bits}, which does not split into {blocks} equal code blocks; "
                f"pad it to {bits + -bits % blocks}"
            )
        block_bits = bits // blocks + _BLOCK_CRC.bits * (blocks > 1)
        return cls(NrLdpc(graph, *standard_lifting(graph, block_bits)), blocks)

    @property
    def message_bits(self) -> int:
        """B: what the blocks hold together, without their own CRCs."""
        return self.blocks * (self.code.message_bits - _BLOCK_CRC.bits * (self.blocks > 1))

    def split(self, bits: ArrayLike) -> Bits:
        """From messages [..., message_bits] to what `code` encodes.

        Args:
            bits: Zeros and ones.

        Returns:
            The blocks [..., blocks, code.message_bits].
        """
        messages = as_bits(bits, "bits", self.message_bits)
        parts = messages.reshape(
            *messages.shape[:-1], self.blocks, self.message_bits // self.blocks
        )
        return _BLOCK_CRC.attach(parts) if self.blocks > 1 else parts

    def join(self, bits: ArrayLike) -> tuple[Bits, Flags]:
        """From decoded blocks [..., blocks, code.message_bits] back to messages.

        Args:
            bits: Zeros and ones.

        Returns:
            The messages [..., message_bits], and for each whether all its blocks' CRCs hold.
        """
        parts = as_bits(bits, "bits", self.code.message_bits)
        if parts.shape[-2:-1] != (self.blocks,):
            raise InputError(f"bits has shape {parts.shape}; give {self.blocks} blocks a message")
        valid = np.ones(parts.shape[:-1], np.bool_)
        if self.blocks > 1:
            parts, valid = _BLOCK_CRC.check(parts)
        return parts.reshape(*parts.shape[:-2], self.message_bits), np.all(valid, axis=-1)

    def sent_lengths(self, length: int, *, bits_per_symbol: int = 1) -> tuple[int, ...]:
        """E for each block: its share of the sent bits, in whole symbols, the shorter ones first.

        Args:
            length: G, the bits that all blocks send together.
            bits_per_symbol: Qm, times the number of layers.

        Returns:
            What `code.rate_match` takes as each block's length.
        """
        depth = as_whole("bits_per_symbol", bits_per_symbol, 1)
        symbols, rest = divmod(as_whole("length", length, depth * self.blocks), depth)
        if rest:
            raise InputError(f"{length} bits do not fill symbols of {depth}; send a multiple of it")
        return tuple(depth * share for share in even_shares(symbols, self.blocks))


def even_shares(total: int, parts: int) -> list[int]:
    """Whole shares that differ by one at most, the smaller ones first."""
    return [(total + part) // parts for part in range(parts)]


def padded_length(bits: int, rate: float) -> int:
    """The first length from `bits` on that splits into equal code blocks."""
    return bits + -bits % _count_blocks(bits, standard_graph(bits, rate))


def _count_blocks(bits: int, graph: int) -> int:
    most = MAX_BLOCK_BITS[graph]
    return 1 if bits <= most else -(-bits // (most - _BLOCK_CRC.bits))
