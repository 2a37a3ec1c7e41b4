"""The numbers that define a fixed-point min-sum decoder."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from spherecore._support.arguments import as_whole
from spherecore._support.arrays import Integers
from spherecore.errors import InputError
from spherecore.ldpc.llrs import refuse_nan

# Room for a channel value and 30 messages, the most that a bit gets.
_AMPLE_BITS = 12


@dataclass(frozen=True)
class MinSum:
    """Layered offset min-sum with given widths. Every value is a signed whole number of steps.

    The default is the decoder that "min-sum" names, whose posteriors never saturate. A decoder
    with 8-bit posteriors, such as `MinSum.narrow()`, runs about twice as fast.

    >>> MinSum.narrow().quantise([0.25, 0.75, -1.0, 200.0]).tolist()
    [0, 2, -2, 31]

    Attributes:
        channel_bits: The width of a channel value, from 2 to 8.
        extrinsic_bits: The width of a message from a check to a bit, from 2 to 7.
        posterior_bits: The width of a posterior: at least `channel_bits`, at least 2 more than
            `extrinsic_bits`, and at most 12.
        steps_per_llr: How many steps make an LLR of 1, from 1 to 64.
        offset: The steps that a check takes off each message, up to `extrinsic_limit`.

    Raises:
        InputError: A number is out of its range.
    """

    channel_bits: int = 8
    extrinsic_bits: int = 7
    posterior_bits: int = 12
    steps_per_llr: int = 4
    offset: int = 2

    def __post_init__(self) -> None:
        self._check_field("channel_bits", 2, 8)
        self._check_field("extrinsic_bits", 2, 7)
        least = max(self.channel_bits, self.extrinsic_bits + 2)
        self._check_field("posterior_bits", least, _AMPLE_BITS)
        self._check_field("steps_per_llr", 1, 64)
        self._check_field("offset", 0, self.extrinsic_limit)

    @classmethod
    def narrow(cls) -> Self:
        """The decoder that the hardware has by default.

        Returns:
            6-bit channel values and messages, and 8-bit posteriors, in steps of 1/2.
        """
        return cls(channel_bits=6, extrinsic_bits=6, posterior_bits=8, steps_per_llr=2, offset=1)

    @property
    def channel_limit(self) -> int:
        """The greatest magnitude of a channel value."""
        return (1 << self.channel_bits - 1) - 1

    @property
    def extrinsic_limit(self) -> int:
        """The greatest magnitude of a message."""
        return (1 << self.extrinsic_bits - 1) - 1

    @property
    def posterior_limit(self) -> int:
        """The greatest posterior. The least is `-posterior_limit - 1`."""
        return (1 << self.posterior_bits - 1) - 1

    @property
    def saturates(self) -> bool:
        """Whether posteriors stop at their limit. The widest never need to."""
        return self.posterior_bits < _AMPLE_BITS

    def quantise(self, llrs: ArrayLike) -> Integers:
        """Make channel values: round to a step, with ties to even, and saturate.

        Args:
            llrs: LLRs in any shape.

        Returns:
            Whole steps, within ±`channel_limit`.

        Raises:
            InputError: An LLR is NaN.
        """
        values, limit = np.asarray(llrs, np.float64), self.channel_limit
        refuse_nan(values)
        # The first clip only keeps the product finite.
        steps = np.clip(values, -limit, limit) * self.steps_per_llr
        channel: Integers = np.rint(np.clip(steps, -limit, limit)).astype(np.int64)
        return channel

    def _check_field(self, name: str, least: int, most: int) -> None:
        object.__setattr__(self, name, as_whole(name, getattr(self, name), least, most))


def as_min_sum(widths: object) -> MinSum:
    if not isinstance(widths, MinSum):
        raise InputError(f"widths is {widths!r:.40}; give a MinSum, such as MinSum.narrow()")
    return widths
