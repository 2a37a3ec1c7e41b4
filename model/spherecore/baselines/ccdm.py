"""The constant composition distribution matcher (Schulte and Böcherer, 2016)."""

import math
from collections.abc import Sequence
from itertools import accumulate
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Amplitudes, Bits, Flags
from spherecore.baselines.baseline import Baseline
from spherecore.errors import InputError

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
        bits = most if message_bits is None else message_bits
        if not isinstance(bits, Integral) or not 0 <= bits <= most:
            raise InputError(f"message_bits is {bits}; this composition carries 0 to {most}")
        super().__init__([int(bits)], length)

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


def _whole_numbers(name: str, values: Sequence[int], least: int) -> tuple[int, ...]:
    for place, value in enumerate(values):
        if not isinstance(value, Integral) or not least <= int(value) <= _MAX_SYMBOL:
            raise InputError(
                f"{name}[{place}] is {value!r}; give an integer from {least} to {_MAX_SYMBOL}"
            )
    return tuple(map(int, values))
