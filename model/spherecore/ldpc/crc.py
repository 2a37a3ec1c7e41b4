"""The cyclic redundancy checks of TS 38.212, clause 5.1."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spherecore._support.arrays import Bits, Flags, as_bits, as_numbers, row_chunks
from spherecore.errors import InputError

# The powers of D in each generator polynomial.
_GENERATORS = {
    "24A": (24, 23, 18, 17, 14, 11, 10, 7, 6, 5, 4, 3, 1, 0),
    "24B": (24, 23, 6, 5, 1, 0),
    "24C": (24, 23, 21, 20, 17, 15, 13, 12, 8, 4, 2, 1, 0),
    "16": (16, 12, 5, 0),
    "11": (11, 10, 9, 5, 0),
    "6": (6, 5, 0),
}
# Clause 7.2.1: the longest payload that takes the shorter check.
_MAX_PAYLOAD_OF_16 = 3824


@dataclass(frozen=True)
class Crc:
    """One of the standard's checks. Its bits follow the payload, the highest power first.

    >>> block = Crc("6").attach([1, 0, 1])
    >>> block.tolist(), bool(Crc("6").check(block)[1])
    ([1, 0, 1, 0, 0, 0, 1, 1, 0], True)

    Attributes:
        name: "24A" or "16" for a transport block, "24B" for a code block, or "24C", "11" or "6".

    Raises:
        InputError: The standard has no such check.
    """

    name: str

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or self.name not in _GENERATORS:
            raise InputError(f"the CRC is {self.name!r:.40}; choose from {tuple(_GENERATORS)}")

    @property
    def bits(self) -> int:
        """The length of the check."""
        return _GENERATORS[self.name][0]

    def attach(self, bits: ArrayLike) -> Bits:
        """From payloads [..., A] to blocks [..., A + `bits`].

        Args:
            bits: Zeros and ones.

        Returns:
            Each payload, and then its check.
        """
        payloads = _as_blocks(bits, 1)
        return np.concatenate([payloads, self._parity(payloads)], axis=-1)

    def check(self, bits: ArrayLike) -> tuple[Bits, Flags]:
        """From blocks [..., A + `bits`] to their payloads, and whether each check holds.

        Args:
            bits: Zeros and ones.

        Returns:
            The payloads [..., A], and the flags [...].
        """
        payloads, parity = np.split(_as_blocks(bits, self.bits + 1), [-self.bits], axis=-1)
        return payloads, np.all(self._parity(payloads) == parity, axis=-1)

    def _parity(self, payloads: Bits) -> Bits:
        # The check is linear, so it is the xor of those of the payload's ones.
        rows = payloads.reshape(-1, payloads.shape[-1])
        remainders, sums = _remainders(self.name, rows.shape[1]), np.empty(len(rows), np.uint32)
        for chunk in row_chunks(*rows.shape):
            sums[chunk] = np.bitwise_xor.reduce(rows[chunk] * remainders, axis=1)
        parity = (sums[:, None] >> np.arange(self.bits)[::-1] & 1).astype(np.uint8)
        return parity.reshape(*payloads.shape[:-1], self.bits)


def transport_crc(block_bits: int) -> Crc:
    """The standard's check for a transport block of `block_bits`, the check included."""
    return Crc("16" if block_bits <= _MAX_PAYLOAD_OF_16 + 16 else "24A")


@lru_cache(maxsize=8)
def _remainders(name: str, length: int) -> NDArray[np.uint32]:
    """The check of each payload that has a single one."""
    degree, generator = _GENERATORS[name][0], sum(1 << power for power in _GENERATORS[name])
    remainders, remainder = [], 1 << degree
    for _ in range(length):
        remainder ^= generator * (remainder >> degree)
        remainders.append(remainder)
        remainder <<= 1
    return np.array(remainders[::-1], np.uint32)


def _as_blocks(bits: ArrayLike, least: int) -> Bits:
    array = as_numbers(bits, "bits")
    if not array.ndim or array.shape[-1] < least:
        raise InputError(f"bits has shape {array.shape}; its last axis must have {least} or more")
    return as_bits(array, "bits", array.shape[-1])
