"""The bit levels of a product distribution, and their probabilities of least transmit power.

Amplitude 2j + 1 has the natural binary label j. Level 0 holds every channel's most significant
bit, level 1 the next bit of every channel that has one, and so on.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from spherecore._support.arrays import Floats, Integers
from spherecore.baselines.ccdm import MAX_LENGTH, capacity
from spherecore.errors import InputError
from spherecore.link.channel import as_gains
from spherecore.link.labels import label_bits
from spherecore.link.targets import largest_multiplier, mean_entropy, multiplier_for

# Each level's count of zeros and count of ones.
Compositions = list[tuple[int, int]]

_MAX_SWEEPS = 200


class BitLevels:
    """`place_values[level, channel]` is what a one adds to j: 0 where the channel has no bit."""

    def __init__(self, asks: Sequence[int], gains: ArrayLike) -> None:
        if any(ask & (ask - 1) for ask in asks) or max(asks) < 4:
            raise InputError(
                "PDM works on bit levels, so every ASK order must be a power of two, and one at "
                f"least 4, but these are {', '.join(map(str, asks))}; choose another scheme"
            )
        self._asks = asks
        self._weights = as_gains(gains) ** -2
        levels = np.arange(label_bits(max(asks)) - 1)
        self.place_values: Integers = np.array(asks) // 4 >> levels[:, None]
        self._channels = np.count_nonzero(self.place_values, axis=1)

    def probabilities(self, entropy: float) -> Floats:
        """Each level's P(1), for the least power at a mean `entropy` per amplitude."""
        multiplier = multiplier_for(entropy, self._asks, lambda mu: self._entropy(self._best(mu)))
        return self._best(multiplier)

    def compositions(self, block_length: int, entropy: float) -> Compositions:
        """Those probabilities as whole numbers of bits, for n uses of each channel."""
        return self._rounded(self.probabilities(entropy), block_length)

    def compositions_for(self, block_length: int, message_bits: int) -> Compositions:
        """The compositions of the lowest entropy at which they carry `message_bits`."""

        def at(multiplier: float) -> Compositions:
            return self._rounded(self._best(multiplier), block_length)

        most = capacity(at(0))
        if message_bits > most:
            raise InputError(
                f"PDM carries at most {most} bits in {block_length} uses of these channels, not "
                f"{message_bits}; lower the message bits, or use longer frames"
            )
        return at(largest_multiplier(lambda mu: capacity(at(mu)) >= message_bits))

    def distributions(self, probabilities: Sequence[float]) -> list[Floats]:
        """Each channel's amplitude distribution, when the levels have these P(1)."""
        by_depth: list[Floats] = [np.ones(1)]
        for p in probabilities:
            by_depth.append(np.outer(by_depth[-1], [1 - p, p]).ravel())
        return [by_depth[label_bits(ask) - 1] for ask in self._asks]

    def _best(self, multiplier: float) -> Floats:
        """Minimise μ·power - entropy. Power is linear in each P(1), so each has a closed form."""
        steps = 2.0 * self.place_values
        ones = np.zeros(len(steps))
        for _ in range(_MAX_SWEEPS):
            before = ones.copy()
            for level, step in enumerate(steps):
                ones[level] = 0
                # Setting this bit turns A² into (A + step)².
                cost = self._weights @ (step * (step + 2 * (1 + ones @ steps)))
                odds = math.exp(-multiplier * cost / self._channels[level])
                ones[level] = odds / (1 + odds)
            if np.abs(ones - before).max() < 1e-13:
                break
        return ones

    def _entropy(self, probabilities: Floats) -> float:
        return mean_entropy(self.distributions(probabilities.tolist()))

    def _rounded(self, probabilities: Floats, block_length: int) -> Compositions:
        lengths = (block_length * self._channels).tolist()
        if not 1 <= lengths[0] <= MAX_LENGTH:
            raise InputError(
                f"the block length is {block_length}; "
                f"PDM on these channels takes 1 to {MAX_LENGTH // self._channels[0]:,}"
            )
        ones = [round(length * p) for length, p in zip(lengths, probabilities, strict=True)]
        return [(length - count, count) for length, count in zip(lengths, ones, strict=True)]
