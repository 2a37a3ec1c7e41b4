"""Choosing how finely gains are rounded to weights."""

import numpy as np

from spherecore.analysis.power import decibels
from spherecore.design import Design, limits
from spherecore.design.unshaped import weight_factor
from spherecore.design.weights import rounded, true_weights

_NEGLIGIBLE_DB = 0.001
_SCALES = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 24, 32, 48, 64)


def with_fine_weights(design: Design) -> Design:
    """The design with the least `weight_scale`, from its own up, whose rounding is negligible.

    It needs `message_bits`, since `max_energy` counts in weights.

    >>> from spherecore import Channel
    >>> channels = [Channel(ask=16, gain=1), Channel(ask=16, gain=0.82)]
    >>> with_fine_weights(Design(block_length=32, message_bits=140, channels=channels)).weights
    (2, 3)
    """
    weights = true_weights(design.channels, 1)
    most = limits.MAX_WEIGHT // max(
        weight * weight_factor(c) for weight, c in zip(weights, design.channels, strict=True)
    )
    if any(channel.has_target for channel in design.channels):
        most = min(most, limits.MAX_RESOLUTION // design.resolution)
    scale = design.weight_scale
    for scale in (design.weight_scale, *(s for s in _SCALES if design.weight_scale < s <= most)):
        ratios = np.array([float(scale * weight / rounded(scale * weight)) for weight in weights])
        # For Gaussian inputs, the loss is the ratio of these two means.
        if decibels(ratios.mean() / np.exp(np.log(ratios).mean())) < _NEGLIGIBLE_DB:
            break
    return design.replace(weight_scale=scale)
