"""The interface that the baselines share with `Shaper`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spherecore._support.arrays import Amplitudes, Bits, Flags, as_batch, as_bits
from spherecore.errors import InputError, NotACodewordError


class Baseline(ABC):
    """Maps messages of one of `rates` bits to blocks of amplitudes, and back.

    Attributes:
        rates: The numbers of message bits that a block may carry.
        message_bits: The largest of them.
        amplitudes_per_block: N.
    """

    def __init__(self, rates: Sequence[int], amplitudes_per_block: int) -> None:
        self.rates = tuple(rates)
        self.message_bits = max(rates)
        self.amplitudes_per_block = amplitudes_per_block

    def shape(self, bits: ArrayLike) -> Amplitudes:
        """Bits [..., k], most significant first, to amplitudes [..., N]. k chooses the rate.

        Args:
            bits: Zeros and ones.

        Returns:
            The blocks, the channels round-robin.

        Raises:
            InputError: The bits have a wrong shape or value.
        """
        # A codebook of one word has no bits to check.
        messages = (as_bits if self.message_bits else as_batch)(bits, "bits", *sorted(self.rates))
        *batch, width = messages.shape
        rows = messages.reshape(math.prod(batch), width).astype(np.uint8, copy=False)
        return self._shape(rows).reshape(*batch, self.amplitudes_per_block)

    def deshape(self, amplitudes: ArrayLike, message_bits: int | None = None) -> Bits:
        """Amplitudes [..., N] to bits [..., k]. Raises NotACodewordError for any other block.

        Args:
            amplitudes: Blocks, the channels round-robin.
            message_bits: The rate, where there are several.

        Returns:
            The messages.

        Raises:
            NotACodewordError: A block is none that `shape` gives.
        """
        bits, valid = self.try_deshape(amplitudes, message_bits)
        if not valid.all():
            block = tuple(np.argwhere(~valid)[0].tolist())
            raise NotACodewordError(
                f"amplitudes{list(block) or ''} is not a codeword of this {type(self).__name__}; "
                "try_deshape flags such blocks instead",
                block,
            )
        return bits

    def try_deshape(
        self, amplitudes: ArrayLike, message_bits: int | None = None
    ) -> tuple[Bits, Flags]:
        """Like `deshape`, with one flag per block. A non-codeword gives False, and zeros.

        Args:
            amplitudes: Blocks of any real numbers.
            message_bits: The rate, where there are several.

        Returns:
            The messages [..., k], and the flags [...].
        """
        width = self._rate(message_bits)
        blocks = as_batch(amplitudes, "amplitudes", self.amplitudes_per_block)
        bits, valid = self._try_deshape(blocks.reshape(-1, self.amplitudes_per_block), width)
        batch = blocks.shape[:-1]
        return (bits * valid[:, None]).reshape(*batch, width), valid.reshape(batch)

    def _rate(self, message_bits: int | None) -> int:
        if message_bits is None and len(self.rates) == 1:
            return self.message_bits
        if np.ndim(message_bits) or message_bits not in self.rates:  # type: ignore[arg-type]
            choices = " or ".join(map(str, self.rates))
            raise InputError(f"message_bits is {message_bits}; give it as {choices}")
        return self.rates[self.rates.index(message_bits)]

    @abstractmethod
    def _shape(self, bits: Bits) -> Amplitudes:
        """Checked rows of bits to rows of amplitudes."""

    @abstractmethod
    def _try_deshape(self, blocks: NDArray[Any], message_bits: int) -> tuple[Bits, Flags]:
        """Rows of any real numbers to rows of bits, and whether each was a codeword."""
