"""A code together with the bits of it that are sent: what an encoder or a decoder core serves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from spherecore._support.arrays import Bits, Integers, as_batch
from spherecore.errors import InputError
from spherecore.ldpc.code import NrLdpc
from spherecore.ldpc.decoded import Decoded
from spherecore.ldpc.widths import MinSum, as_min_sum


@dataclass(frozen=True)
class CodeBlock:
    """One code block at one rate, from redundancy version 0 and with no interleaver.

    >>> block = CodeBlock(NrLdpc(2, 4), sent_bits=80)
    >>> values = 9 - 18 * block.encode([1, 0] * 20).astype(int)
    >>> decoded = block.decode(values, MinSum.narrow(), max_iterations=10)
    >>> decoded.bits[:4].tolist(), bool(decoded.parity_ok)
    ([1, 0, 1, 0], True)

    Attributes:
        code: The mother code.
        sent_bits: How many bits are sent. Beyond the mother code's length, they repeat.
        punctured_bits: How many of the first bits are never sent: 2Z by default, or fewer.

    Raises:
        InputError: A number is out of its range.
    """

    code: NrLdpc
    sent_bits: int
    punctured_bits: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.code, NrLdpc):
            raise InputError(f"code is {self.code!r:.40}; give an NrLdpc")
        object.__setattr__(self, "sent_bits", len(self.positions))

    @cached_property
    def positions(self) -> Integers:
        """The index in the mother codeword of each sent bit."""
        return self.code.sent_positions(self.sent_bits, punctured_bits=self.punctured_bits)

    def encode(self, bits: ArrayLike) -> Bits:
        """Do what the encoder core does.

        Args:
            bits: Messages [..., message_bits].

        Returns:
            The sent bits [..., sent_bits].
        """
        return self.code.encode(bits).take(self.positions, axis=-1)

    def decode(
        self,
        values: ArrayLike,
        widths: MinSum,
        max_iterations: int,
        early_stop: bool = True,
        *,
        compiled: bool = True,
    ) -> Decoded:
        """Do what the decoder core does: saturate, add up any repeats, and run min-sum.

        Args:
            values: The sent bits' LLRs [..., sent_bits] in whole steps, as `widths.quantise` gives.
            widths: The decoder.
            max_iterations: The limit for each frame.
            early_stop: Whether a frame may end before the limit.
            compiled: Whether to run the kernel, or the plain specification.

        Returns:
            Each frame's message, its iterations, and whether its parity holds.
        """
        limit = np.float32(as_min_sum(widths).channel_limit)
        sent = as_batch(values, "values", self.sent_bits).clip(-limit, limit)
        sums = self.code.rate_recover(sent, punctured_bits=self.punctured_bits)
        return self.code.decode(
            sums, widths, max_iterations, early_stop, compiled=compiled, quantised=True
        )


def as_block(block: object) -> CodeBlock:
    if not isinstance(block, CodeBlock):
        raise InputError(f"block is {block!r:.60}; give a CodeBlock(code, sent_bits)")
    return block
