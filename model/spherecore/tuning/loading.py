"""Bit loading: each channel's constellation, and the label bits that stay uniform for parity."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from spherecore._support.arrays import Floats, Integers
from spherecore.design import limits
from spherecore.errors import InputError
from spherecore.link.ideal import IdealShaping

MOST_LABEL_BITS = limits.MAX_ASK.bit_length() - 1
# Amplitudes that must carry nearly all the bits that they can are left no room for shaping.
SHAPING_ROOM_BITS = 0.15
# Sums of label bits often meet their bounds exactly, which rounding must not undo.
_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Loading:
    """The channels in use, and their constellations. Bits are counted in one use of all of them.

    Attributes:
        used: Their places among the channels that were offered.
        gains: Each one's magnitude h.
        label_bits: Each one's m, for 2^m-ASK.
        unshaped_bits: The lowest of its amplitude bits, which are uniform like the sign.
        code_rate: That of the code over all label bits.
    """

    used: Integers
    gains: Floats
    label_bits: Integers
    unshaped_bits: Integers
    code_rate: float

    @classmethod
    def of(cls, offered: Floats, used: Integers, label_bits: Integers, code_rate: float) -> Self:
        """Parity that the signs cannot hold gets unshaped bits, where amplitudes spread widest."""
        gains, none = offered[used], np.zeros_like(label_bits)
        lacking = _ceil((1 - code_rate) * label_bits.sum() - len(used))
        # Each constellation keeps one level to shape.
        spare = np.maximum(label_bits - 2, 0)
        if lacking > spare.sum():
            least = math.ceil(1000 * (1 - (len(used) + spare.sum()) / label_bits.sum())) / 1000
            raise InputError(
                f"the parity of a code of rate {code_rate:.3g} does not fit on the signs and "
                f"unshaped bits of these constellations; give a code rate of {least} or more"
            )
        return cls(used, gains, label_bits, _add(none, lacking, spare, np.log2(gains)), code_rate)

    @property
    def parity_bits(self) -> float:
        return (1 - self.code_rate) * int(self.label_bits.sum())

    @property
    def uniform_bits(self) -> int:
        """Signs and unshaped bits. What the parity leaves of them carries data."""
        return len(self.used) + int(self.unshaped_bits.sum())

    @property
    def shaped_bits(self) -> int:
        return int(self.label_bits.sum()) - self.uniform_bits

    @cached_property
    def shaping(self) -> IdealShaping:
        asks = (1 << self.label_bits).tolist()
        return IdealShaping(asks, self.gains.tolist(), self.unshaped_bits.tolist())


def grown(label_bits: Integers, capacities: Floats, data_bits: float, code_rate: float) -> Integers:
    """Double the fullest constellations until they hold the data, the parity and room to shape."""
    bits = np.minimum(label_bits, MOST_LABEL_BITS)
    wanted = _ceil((data_bits + SHAPING_ROOM_BITS * len(bits)) / code_rate)
    if wanted > MOST_LABEL_BITS * len(bits):
        raise InputError(
            f"this needs more than {limits.MAX_ASK}-ASK, which is the limit; "
            "give a lower SNR or rate, or a higher code rate"
        )
    bits = _add(bits, wanted - int(bits.sum()), MOST_LABEL_BITS, capacities)
    # If the signs could carry all the data, more label bits fill them with parity instead.
    if code_rate < 1:
        wanted = math.floor((len(bits) - data_bits) / (1 - code_rate) + _TOLERANCE) + 1
        bits = _add(bits, wanted - int(bits.sum()), 2, capacities)
    return bits


def _add(bits: Integers, count: int, most: Integers | int, sizes: Floats) -> Integers:
    """Hand out up to `count` more bits, each to the channel that has the fewest for its size."""
    levels = np.arange(MOST_LABEL_BITS)
    channels, steps = np.nonzero((bits[:, None] <= levels) & (levels < np.reshape(most, (-1, 1))))
    chosen = np.argsort(steps - sizes[channels], kind="stable")[: max(count, 0)]
    return bits + np.bincount(channels[chosen], minlength=len(bits))


def _ceil(bits: float) -> int:
    return math.ceil(bits - _TOLERANCE)
