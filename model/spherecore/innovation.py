"""Targets with memory, made by passing an iid innovation through an invertible causal map.

The map sends the likeliest innovations to the likeliest outputs, so the divergence is that of the
innovation's own code (the paper's Theorem 2), and the table needs no states.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spherecore._support.arguments import as_whole
from spherecore._support.arrays import (
    Amplitudes,
    Bits,
    Flags,
    Floats,
    Integers,
    as_batch,
    row_chunks,
)
from spherecore.errors import InputError, NotACodewordError
from spherecore.link.matchers import Sample
from spherecore.shaper import Shaper

_Direction = Callable[[Integers, int], Integers]

__all__ = ["XOR", "CausalMap", "InnovationShaper"]


class CausalMap(NamedTuple):
    """A map from innovations to outputs, and its inverse.

    Each takes one channel's symbols as [block, time] and the size of its alphabet, and returns
    symbols in the same shape. Symbol j stands for the amplitude 2j + 1.

    Attributes:
        forward: From innovations to outputs.
        inverse: From outputs to innovations.
    """

    forward: _Direction
    inverse: _Direction


def _running_xor(innovations: Integers, size: int) -> Integers:
    if size & (size - 1):
        raise InputError(f"xor leaves the alphabet of {2 * size}-ASK; make ask a power of two")
    return np.bitwise_xor.accumulate(innovations, axis=1)


def _xor_with_previous(symbols: Integers, size: int) -> Integers:
    return symbols ^ np.pad(symbols[:, :-1], ((0, 0), (1, 0)))


# The paper's A_i = A_(i-1) xor Z_i, with A_0 = 0 before every block.
XOR = CausalMap(_running_xor, _xor_with_previous)


class InnovationShaper:
    """Shapes an innovation with `shaper`, then applies a map to each channel of each block.

    The methods are those of `Shaper`.

    >>> from spherecore import Channel, Design
    >>> flips = Channel(ask=4, probabilities=(0.75, 0.25))
    >>> shaper = Shaper(Design(block_length=8, message_bits=5, channels=[flips]))
    >>> shaper.shape([1, 0, 1, 1, 0])
    array([1, 3, 1, 1, 1, 1, 1, 1], dtype=int32)
    >>> InnovationShaper(shaper).shape([1, 0, 1, 1, 0])
    array([1, 3, 3, 3, 3, 3, 3, 3], dtype=int32)

    Args:
        shaper: The innovation's shaper.
        causal_map: By default, the running xor.

    Attributes:
        shaper: As given.
        causal_map: As given.
    """

    def __init__(self, shaper: Shaper, causal_map: CausalMap = XOR) -> None:
        if not isinstance(shaper, Shaper):
            raise InputError("InnovationShaper needs the innovation's shaper: Shaper(design)")
        self.shaper = shaper
        self.causal_map = causal_map
        self._asks = [channel.shaped_ask for channel in shaper.design.channels]
        self._stage_asks = np.tile(self._asks, shaper.design.block_length)

    def shape(self, bits: ArrayLike, message_bits: ArrayLike | None = None) -> Amplitudes:
        """Bits [..., k] to amplitudes [..., N].

        Args:
            bits: Zeros and ones.
            message_bits: The rate, or one for each block, as in `Shaper`.

        Returns:
            The blocks, the channels round-robin.

        Raises:
            InputError: The bits have a wrong shape or value, or the map is not invertible.
        """
        innovations = self.shaper.shape(bits, message_bits)
        amplitudes, invertible = self._apply(self.causal_map, innovations)
        if not invertible.all():
            raise InputError(
                "the causal map would lose a message; forward must stay in the alphabet, "
                "and inverse must undo it"
            )
        return amplitudes

    def deshape(self, amplitudes: ArrayLike, message_bits: ArrayLike | None = None) -> Bits:
        """Amplitudes [..., N] to bits [..., k].

        Args:
            amplitudes: Blocks, the channels round-robin.
            message_bits: The rate, or one for each block, as in `Shaper`.

        Returns:
            The messages.

        Raises:
            NotACodewordError: A block is none that `shape` gives.
        """
        bits, valid = self.try_deshape(amplitudes, message_bits)
        if valid.all():
            return bits
        block = tuple(np.argwhere(~valid)[0].tolist())
        name = f"block {', '.join(map(str, block))}" if block else "the block"
        raise NotACodewordError(
            f"{name} comes from no codeword of the innovation. To flag bad blocks and go on, "
            "use try_deshape",
            block,
        )

    def try_deshape(
        self, amplitudes: ArrayLike, message_bits: ArrayLike | None = None
    ) -> tuple[Bits, Flags]:
        """Like `deshape`, with one flag per block. A non-codeword gives False, and zeros.

        Args:
            amplitudes: Blocks of any real numbers.
            message_bits: The rate, or one for each block, as in `Shaper`.

        Returns:
            The messages [..., k], and the flags [...].
        """
        blocks = as_batch(amplitudes, "amplitudes", self.shaper.amplitudes_per_block)
        backward = CausalMap(self.causal_map.inverse, self.causal_map.forward)
        innovations, invertible = self._apply(backward, blocks)
        innovations[~invertible] = 0  # no amplitude, so the shaper flags the block
        return self.shaper.try_deshape(innovations, message_bits)

    def distributions(self, message_bits: int | None = None) -> tuple[Floats, ...]:
        """For each channel, the probability of the amplitudes 1, 3, 5, ... after the map.

        The map may be any function, so they are measured, on seeded random messages.

        Args:
            message_bits: The rate: by default, the highest.
        """
        bits = self.shaper.message_bits if message_bits is None else message_bits
        return Sample.of(self, self.shaper.design, as_whole("message_bits", bits, 1)).distributions

    def _apply(self, mapping: CausalMap, blocks: Amplitudes) -> tuple[Amplitudes, Flags]:
        """Map blocks, and say for each whether mapping it back gives that very block."""
        rows = blocks.reshape(-1, blocks.shape[-1])
        mapped, invertible = np.empty(rows.shape, np.int32), np.empty(len(rows), np.bool_)
        for part in row_chunks(*rows.shape):
            mapped[part] = self._each_channel(mapping.forward, rows[part])
            back = self._each_channel(mapping.inverse, mapped[part])
            fits = self._in_alphabet(rows[part]) & self._in_alphabet(mapped[part])
            invertible[part] = (fits & (back == rows[part])).all(axis=1)
        return mapped.reshape(blocks.shape), invertible.reshape(blocks.shape[:-1])

    def _each_channel(self, direction: _Direction, rows: Amplitudes) -> Amplitudes:
        # A user's map is only ever shown symbols of the alphabet.
        symbols = np.where(self._in_alphabet(rows), rows, 1).astype(np.int64) // 2
        mapped = np.empty(rows.shape, np.int32)
        for channel, ask in enumerate(self._asks):
            uses = np.s_[:, channel :: len(self._asks)]
            mapped[uses] = 2 * direction(symbols[uses], ask // 2) + 1
        return mapped

    def _in_alphabet(self, rows: Amplitudes) -> Flags:
        with np.errstate(invalid="ignore"):
            inside: Flags = (rows > 0) & (rows < self._stage_asks) & (rows % 2 == 1)
        return inside
