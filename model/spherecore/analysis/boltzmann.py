"""Maxwell-Boltzmann distributions, P ~ 2^(-slope * cost), with one slope for several channels."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from spherecore._support.arrays import Floats


def energies(ask: int) -> Floats:
    """1, 9, 25, ..."""
    return np.arange(1.0, ask, 2) ** 2


def entropy(distribution: Floats) -> float:
    """In bits. That of a matrix is the sum of its rows'."""
    used = distribution[distribution > 0]
    return float(-used @ np.log2(used))


class Boltzmann:
    """Channels given by the cost of each amplitude. An infinite cost forbids it."""

    def __init__(self, costs: Sequence[Floats]) -> None:
        padded = np.full((len(costs), max(map(len, costs))), np.inf)
        for row, each in zip(padded, costs, strict=True):
            row[: len(each)] = each - each.min()
        self.allowed = np.isfinite(padded)
        # [channel, amplitude]: the cost beyond the channel's cheapest.
        self.costs: Floats = np.where(self.allowed, padded, 0)

    def distributions(self, slope: float) -> Floats:
        masses: Floats = np.exp2(-slope * self.costs) * self.allowed
        masses /= masses.sum(axis=1, keepdims=True)
        return masses

    def slope_at_entropy(self, bits: float) -> float:
        """Where the channels' entropies add up to `bits`."""
        return self._slope_where(lambda p: entropy(p) > bits)

    def slope_at_cost(self, cost: float) -> float:
        """Where their mean costs add up to `cost`."""
        return self._slope_where(lambda p: float(np.sum(p * self.costs)) > cost)

    def _slope_where(self, is_too_flat: Callable[[Floats], bool]) -> float:
        # A bisection, since importing SciPy would take longer than all the rest of `info`.
        low, high = 1e-20, 1e4
        for _ in range(52):
            slope = math.sqrt(low * high)
            low, high = (slope, high) if is_too_flat(self.distributions(slope)) else (low, slope)
        return slope
