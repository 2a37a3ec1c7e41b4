"""The constant composition distribution matcher (Schulte and Böcherer, 2016)."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Amplitudes, Bits, Flags, Floats
from spherecore.baselines.baseline import Baseline
from spherecore.design.limits import MAX_ASK
from spherecore.errors import InputError
from spherecore.link.channel import as_count

MAX_LENGTH = 100_000
_MAX_SYMBOL = 2**31 - 1


class Ccdm(Baseline):
    """Maps bits to the orderings of one multiset: `composition[j]` copies of `alphabet[j]`.

    Of the T orderings, message u takes the one of lexicographic rank ceil(u·T / 2^k), as an
    arithmetic coder of infinite precision would, so the codewords spread evenly over all T.
    By default the alphabet is 1, 3, 5, ... and k is floor(log2 T).

    >>> ccdm = Ccdm([2, 1, 1])
    >>> ccdm.message_bits, ccdm.shape([1, 0, 1]).tolist()
    (3, [3, 5, 1, 1])
    >>> ccdm.deshape([3, 5, 1, 1]).tolist()
    [1, 0, 1]

    Args:
        composition: How often each symbol occurs in a block.
        alphabet: The symbols, which are whole numbers.
        message_bits: k.

    Attributes:
        composition: As given, in a tuple.
        alphabet: The symbols, in a tuple.

    Raises:
        InputError: The symbols do not match the counts, or the composition cannot carry k bits.
    """

    def __init__(
        self,
        composition: Sequence[int],
        alphabet: Sequence[int] | None = None,
        message_bits: int | None = None,
    ) -> None:
        self.composition = _whole_numbers("composition", composition, 0)
        length = sum(self.composition)
        if not 1 <= length <= MAX_LENGTH:
            raise InputError(f"the composition has {length} symbols; give 1 to {MAX_LENGTH:,}")
        if alphabet is None:
            alphabet = range(1, 2 * len(self.composition), 2)
        self.alphabet = _whole_numbers("alphabet", alphabet, -_MAX_SYMBOL)
        if not len(set(self.alphabet)) == len(self.alphabet) == len(self.composition):
            raise InputError("the alphabet needs a different symbol for each count of composition")
        self._total = orderings(self.composition)
        most = self._total.bit_length() - 1
        bits = most if message_bits is None else as_count("message_bits", message_bits)
        if bits > most:
            raise InputError(f"message_bits is {bits}; this composition carries 0 to {most}")
        super().__init__([bits], length)

    def distributions(self, message_bits: int | None = None) -> tuple[Floats]:
        """The probability of the amplitudes 1, 3, 5, ..., as one array that holds for all channels.

        Args:
            message_bits: The matcher's own, if given.

        Raises:
            InputError: The alphabet holds a symbol that is no amplitude.
        """
        self._rate(message_bits)
        if any(symbol not in range(1, MAX_ASK, 2) for symbol in self.alphabet):
            raise InputError(
                f"the alphabet {self.alphabet!s:.60} is not one of amplitudes; "
                f"give odd numbers from 1 to {MAX_ASK - 1}"
            )
        counts = np.bincount(np.array(self.alphabet) // 2, self.composition)
        return (counts / self.amplitudes_per_block,)

    def _shape(self, bits: Bits) -> Amplitudes:
        # Numba takes a while to import, and counting a composition's bits does not need it.
        from spherecore.baselines import permutations

        padding = -self.message_bits % 8
        ranks = [
            self._rank_of(int.from_bytes(row.tobytes()) >> padding)
            for row in np.packbits(bits, axis=1)
        ]
        symbols = permutations.unrank(np.array(self.composition), self._total, ranks)
        return np.array(self.alphabet, np.int32).take(symbols)

    def _try_deshape(self, blocks: NDArray[Any], message_bits: int) -> tuple[Bits, Flags]:
        from spherecore.baselines import permutations

        symbols = np.full(blocks.shape, -1, np.int32)
        for symbol, value in enumerate(self.alphabet):
            symbols += (blocks == np.int64(value)) * np.int32(symbol + 1)
        ranks, valid = permutations.rank(np.array(self.composition), self._total, symbols)
        messages = [(rank << message_bits) // self._total for rank in ranks]
        valid &= np.array(
            [self._rank_of(u) == r for u, r in zip(messages, ranks, strict=True)], bool
        )
        size = -(-message_bits // 8)
        data = np.frombuffer(b"".join(message.to_bytes(size) for message in messages), np.uint8)
        bits = np.unpackbits(data.reshape(len(blocks), size), axis=1)
        return bits[:, 8 * size - message_bits :], valid

    def _rank_of(self, message: int) -> int:
        return -(-message * self._total >> self.message_bits)


def orderings(composition: Sequence[int]) -> int:
    """The multinomial coefficient: how many sequences have this composition."""
    return math.prod(map(math.comb, accumulate(composition), composition))


def capacity(compositions: Sequence[Sequence[int]]) -> int:
    """k = Σ floor(log2 T): the bits that one CCDM for each composition carries."""
    return sum(orderings(composition).bit_length() - 1 for composition in compositions)


def ccdms_for(
    compositions: Sequence[Sequence[int]], message_bits: int, alphabet: Sequence[int] | None = None
) -> list[Ccdm]:
    """A CCDM for each composition. The last ones give up any bits that the message lacks."""
    ccdms = []
    for composition in compositions:
        bits = min(message_bits, capacity([composition]))
        ccdms.append(Ccdm(composition, alphabet, bits))
        message_bits -= bits
    return ccdms


def _whole_numbers(name: str, values: Sequence[int], least: int) -> tuple[int, ...]:
    return tuple(as_count(f"{name}[{at}]", v, least, _MAX_SYMBOL) for at, v in enumerate(values))
