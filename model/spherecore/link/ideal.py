"""What an endless block would send: Maxwell-Boltzmann amplitudes, with one slope for all."""

import math
from collections.abc import Sequence

import numpy as np

from spherecore._support.arrays import Floats
from spherecore.analysis.boltzmann import energies
from spherecore.link.bit_metric import Inputs

# Channels of one constellation whose gains are this close count as one, with their mean power.
# That moves a rate by under 0.0001 bit, and leaves a few hundred of thousands.
_POOL_DB = 0.1
# The rate can have several peaks, so the search for the best slope starts from a grid.
_SLOPES_TRIED = 16


class IdealShaping:
    """The inputs P(a) ~ exp(-slope a² / h²) of some channels, for any slope.

    Args:
        asks: Each channel's constellation.
        gains: Each channel's magnitude h.
        unshaped_bits: For each channel, the lowest amplitude bits that stay uniform.
    """

    def __init__(
        self,
        asks: Sequence[int],
        gains: Sequence[float],
        unshaped_bits: Sequence[int] | None = None,
    ) -> None:
        kinds = np.column_stack([asks, unshaped_bits or [0] * len(asks)])
        all_weights = np.asarray(gains, np.float64) ** -2
        # For each kind: the pools' shares, and the true and the shaped cost of their amplitudes.
        self._pools: list[tuple[Floats, Floats, Floats]] = []
        for ask, unshaped in np.unique(kinds, axis=0):
            weights = all_weights[(kinds == (ask, unshaped)).all(axis=1)]
            _, pools = np.unique(np.rint(10 * np.log10(weights) / _POOL_DB), return_inverse=True)
            counts = np.bincount(pools)
            costs = np.outer(np.bincount(pools, weights) / counts, energies(ask))
            shaped = costs.reshape(len(costs), -1, 1 << unshaped).mean(axis=2)
            excess = (shaped - shaped[:, :1]).repeat(1 << unshaped, axis=1)
            self._pools.append((counts / len(asks), costs, excess))
        steps = np.concatenate([excess[excess > 0] for *_, excess in self._pools])
        # From all but uniform, to nothing but the least amplitudes.
        self._log_slopes = (
            (math.log(1e-3 / steps.max()), math.log(30 / steps.min())) if steps.size else (0, 1)
        )

    @property
    def uniform(self) -> Inputs:
        """Every point is as likely as any other."""
        return self._at(-math.inf)

    def at_entropy(self, entropy: float) -> Inputs:
        """The inputs whose H(X) is nearest to `entropy`."""
        # Imported late, since SciPy takes a while to load.
        from scipy.optimize import brentq

        def excess(log_slope: float) -> float:
            return self._at(log_slope).entropy - entropy

        low, high = self._log_slopes
        if excess(low) <= 0 or excess(high) >= 0:
            return self._at(low if excess(low) <= 0 else high)
        return self._at(brentq(excess, low, high, xtol=1e-6))

    def best_rate(self, snr_db: float) -> float:
        """The highest bit-metric rate of any slope."""
        from scipy.optimize import minimize_scalar

        def loss(log_slope: float) -> float:
            return -self._at(log_slope).rate(snr_db)

        low, high = self._log_slopes
        grid, step = np.linspace(low, high, _SLOPES_TRIED, retstep=True)
        least, best = min((loss(log_slope), log_slope) for log_slope in grid)
        found = minimize_scalar(loss, bounds=(best - step, best + step), options={"xatol": 1e-3})
        return -min(float(found.fun), least, loss(-math.inf))

    def _at(self, log_slope: float) -> Inputs:
        groups, energy = [], 0.0
        for shares, costs, excess in self._pools:
            masses = np.exp(-math.exp(log_slope) * excess)
            masses /= masses.sum(axis=1, keepdims=True)
            groups.append((masses, shares))
            energy += shares @ (masses * costs).sum(axis=1)
        return Inputs(groups, float(energy))
