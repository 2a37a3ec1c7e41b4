"""What a unit of a² costs on each channel, before any rounding."""

import math
from collections.abc import Sequence
from fractions import Fraction

from spherecore.design.channel import Channel
from spherecore.design.section import as_written


def true_weights(channels: Sequence[Channel], scale: int) -> tuple[Fraction, ...]:
    """`scale` times each channel's weight, or times (strongest gain / its gain)².

    >>> true_weights([Channel(ask=8, gain=1), Channel(ask=8, gain=0.8)], 4)
    (Fraction(4, 1), Fraction(25, 4))
    """
    strongest = as_written(max(channel.gain or 0.0 for channel in channels))
    return tuple(
        scale * ((strongest / as_written(c.gain)) ** 2 if c.gain else Fraction(c.weight or 1))
        for c in channels
    )


def rounded(weight: Fraction) -> int:
    return math.floor(weight + Fraction(1, 2))
