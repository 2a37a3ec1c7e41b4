"""A design's channels, as the link sees them and as its shaper does."""

import math

from spherecore.design import Design


def asks_of(design: Design) -> list[int]:
    return [channel.ask for channel in design.channels]


def gains_of(design: Design) -> list[float]:
    """Each channel's h. One without a gain gets the h that its weight stands for."""
    strongest = max(channel.gain or 0.0 for channel in design.channels) or 1.0
    return [c.gain or strongest / math.sqrt(c.weight or 1) for c in design.channels]


def shaped_asks_of(design: Design) -> list[int]:
    return [channel.shaped_ask for channel in design.channels]


def shaped_gains_of(design: Design) -> list[float]:
    """The gains at which the shaper's amplitudes would cost what they do with unshaped bits."""
    pairs = zip(gains_of(design), design.channels, strict=True)
    return [gain / (1 << channel.unshaped_bits) for gain, channel in pairs]
