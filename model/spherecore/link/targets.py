"""The amplitude distributions that reach an entropy with the least transmit power."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from spherecore._support.arrays import Floats
from spherecore.errors import InputError
from spherecore.link.channel import alphabet, as_gains

# The natural logarithm of the Lagrange multiplier is sought within this distance of zero.
_LOG_MULTIPLIER_RANGE = 150.0
_BISECTIONS = 64


def maxwell_boltzmann(asks: Sequence[int], gains: ArrayLike, entropy: float) -> list[Floats]:
    """Each channel's P(a) ∝ exp(-μ a² / h²), with μ set by the mean `entropy` of an amplitude.

    >>> [p.round(3).tolist() for p in maxwell_boltzmann([8, 4], [2.0, 1.0], entropy=1.25)]
    [[0.442, 0.322, 0.171, 0.066], [0.781, 0.219]]

    Args:
        asks: Each channel's ASK order.
        gains: Each channel's magnitude h.
        entropy: In bits per amplitude, as a mean over the channels.

    Returns:
        For each channel, the probability of the amplitudes 1, 3, 5, ...

    Raises:
        InputError: The constellations cannot reach the entropy.
    """
    energies = transmit_energies(asks, gains)

    def distributions(multiplier: float) -> list[Floats]:
        masses = [np.exp(-multiplier * (energy - energy[0])) for energy in energies]
        return [mass / mass.sum() for mass in masses]

    return distributions(multiplier_for(entropy, asks, lambda mu: mean_entropy(distributions(mu))))


def transmit_energies(asks: Sequence[int], gains: ArrayLike) -> list[Floats]:
    """a² / h² for each amplitude of each channel."""
    checked = as_gains(gains)
    if len(asks) != len(checked):
        raise InputError(f"{len(asks)} ASK orders for {len(checked)} gains; give one of each")
    return [(alphabet(ask) / gain) ** 2 for ask, gain in zip(asks, checked, strict=True)]


def mean_entropy(distributions: Sequence[Floats]) -> float:
    """The mean of the distributions' entropies, in bits."""
    return sum(-float(p[p > 0] @ np.log2(p[p > 0])) for p in distributions) / len(distributions)


def uniform_entropy(asks: Sequence[int]) -> float:
    """The mean entropy of unshaped amplitudes, which no distribution exceeds."""
    return sum(math.log2(ask // 2) for ask in asks) / len(asks)


def multiplier_for(
    entropy: float, asks: Sequence[int], entropy_at: Callable[[float], float]
) -> float:
    """The Lagrange multiplier at which the falling function `entropy_at` reaches `entropy`."""
    most = uniform_entropy(asks)
    if not 0 < entropy <= most + 1e-12:
        raise InputError(
            f"the entropy is {entropy:g} bit per amplitude; "
            f"these constellations allow above 0 and up to {most:g}"
        )
    # Imported late, since SciPy takes a while to load.
    from scipy.optimize import brentq

    def excess(log_multiplier: float) -> float:
        return entropy_at(math.exp(log_multiplier)) - float(entropy)

    low, high = -_LOG_MULTIPLIER_RANGE, _LOG_MULTIPLIER_RANGE
    if excess(low) <= 0:
        return math.exp(low)
    return math.exp(brentq(excess, low, high, xtol=1e-15, maxiter=1000))


def largest_multiplier(is_low_enough: Callable[[float], bool]) -> float:
    """The Lagrange multiplier at which `is_low_enough` is about to turn False.

    This bisects, since a count of bits is a step, and the answer must lie on its True side.
    """
    low, high = -_LOG_MULTIPLIER_RANGE, _LOG_MULTIPLIER_RANGE
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if is_low_enough(math.exp(middle)) else (low, middle)
    return math.exp(low)
