"""Partial shaping: what a channel's `unshaped_bits` mean.

With u of them, the shaper chooses j and uniform bits choose t below 2^u, and the channel sends

    a = 2 (2^u j + t) + 1 = 2^u (2j + 1) + (2t + 1 - 2^u).

The last term has the mean 0 and the variance (4^u - 1) / 3, whatever j is. So the shaper is that
of an alphabet 2^u times smaller, at 4^u times the weight, and its amplitudes are 2j + 1.
"""

import numpy as np

from spherecore._support.arrays import Floats, Integers
from spherecore.design.channel import Channel


def weight_factor(channel: Channel) -> int:
    """What the shaper's weight is of the channel's."""
    return 1 << 2 * channel.unshaped_bits


def unshaped_energy(channel: Channel) -> int:
    """What the uniform bits add to the mean of a²."""
    return (weight_factor(channel) - 1) // 3


def branch_energies(channel: Channel) -> Integers:
    """The mean of a² for each amplitude of the shaper.

    >>> branch_energies(Channel(ask=8, unshaped_bits=1)).tolist()  # of 1 and 3, and of 5 and 7
    [5, 37]
    """
    amplitudes = np.arange(1, channel.shaped_ask, 2, dtype=np.int64)
    return weight_factor(channel) * amplitudes**2 + unshaped_energy(channel)


def spread(channel: Channel, distribution: Floats) -> Floats:
    """From the probabilities of the shaper's amplitudes to those of the whole constellation's."""
    return np.repeat(distribution, 1 << channel.unshaped_bits) / (1 << channel.unshaped_bits)
