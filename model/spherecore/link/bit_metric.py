"""The rate of bit-metric decoding, H(X) - Σ_i H(B_i | Y), by quadrature.

Every channel receives its points at the odd multiples of one spacing. Channels with the same
constellation thus share their likelihoods, and thousands of them take one product of matrices.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from spherecore._support.arrays import Floats
from spherecore.analysis.boltzmann import energies
from spherecore.analysis.power import decibels
from spherecore.link.channel import transmit_power
from spherecore.link.labels import point_labels

# In standard deviations of the noise. The midpoint rule with this step is within 1e-6 bit.
_STEP, _REACH = 1 / 3, 8
# Points this far from their decision boundaries leave under 1e-10 bit in doubt.
_CERTAIN_SPACING = 7
_USELESS_SPACING = 1e-7
_OUTPUTS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Inputs:
    """What parallel channels send. Rates are in bits per real use, as means over the channels.

    Attributes:
        groups: For each constellation, its channels' amplitude probabilities as [channel,
            amplitude], and the share of all uses that each channel has.
        energy: The mean of A² / h², which is the transmit power at a spacing of 1.
    """

    groups: Sequence[tuple[Floats, Floats]]
    energy: float

    @classmethod
    def of(cls, distributions: Sequence[Floats], gains: Sequence[float]) -> Self:
        """The inputs of channels that are used equally often."""
        sizes = np.array([len(p) for p in distributions])
        groups, energy = [], 0.0
        for size in np.unique(sizes):
            members = np.flatnonzero(sizes == size)
            rows = np.array([distributions[index] for index in members.tolist()])
            groups.append((rows, np.full(len(rows), 1 / len(sizes))))
            energy += rows @ energies(2 * size) @ np.take(gains, members) ** -2.0 / len(sizes)
        return cls(groups, float(energy))

    @property
    def entropy(self) -> float:
        """H(X), with the sign's bit."""
        return 1 + sum(float(shares @ _information(p).sum(axis=1)) for p, shares in self.groups)

    def equivocation(self, snr_db: float) -> float:
        """Σ_i H(B_i | Y): the parity that an ideal binary code needs."""
        return self._equivocation_at(math.sqrt(transmit_power(snr_db) / self.energy))

    def rate(self, snr_db: float) -> float:
        """The bit-metric rate. The formula can fall below 0 for shaped inputs; this stops there."""
        return max(self.entropy - self.equivocation(snr_db), 0.0)

    def threshold(self, parity: float) -> float:
        """The SNR in dB at which the equivocation has fallen to `parity` bits, which is above 0."""
        # Imported late, since SciPy takes a while to load.
        from scipy.optimize import brentq

        def excess(log_spacing: float) -> float:
            return self._equivocation_at(math.exp(log_spacing)) - parity

        low, high = math.log(_USELESS_SPACING), math.log(_CERTAIN_SPACING + 1)
        log_spacing = brentq(excess, low, high, xtol=1e-6) if excess(low) > 0 else low
        return decibels(self.energy * math.exp(2 * log_spacing))

    def _equivocation_at(self, spacing: float) -> float:
        if spacing > _CERTAIN_SPACING:
            return 0.0
        return sum(float(shares @ _equivocations(p, spacing)) for p, shares in self.groups)


def _equivocations(distributions: Floats, spacing: float) -> Floats:
    """For each row of amplitude probabilities, Σ_i H(B_i, Y) - H(Y)."""
    size = distributions.shape[1]
    points, labels = point_labels(2 * size)
    is_sent = np.abs(points) < 2 * size
    points, labels = points[is_sent], labels[is_sent]
    # The negative outputs mirror the positive ones.
    outputs = np.arange(_STEP / 2, spacing * 2 * size + _REACH, _STEP)
    totals = np.zeros(len(distributions))
    for start in range(0, len(outputs), _OUTPUTS_AT_ONCE):
        run = outputs[start : start + _OUTPUTS_AT_ONCE]
        near = (run[0] - _REACH < spacing * points) & (spacing * points < run[-1] + _REACH)
        if not near.any():
            continue
        densities = np.exp(-((run - spacing * points[near, None]) ** 2) / 2)
        members = np.stack([1 - labels[near], labels[near]], axis=1)
        joint = np.tensordot(  # [row, bit's value, level, output]
            distributions[:, np.abs(points[near]) >> 1],
            members[..., None] * densities[:, None, None],
            1,
        )
        totals += _information(joint).sum(axis=(1, 2, 3))
        totals -= labels.shape[1] * _information(joint[:, :, 0].sum(axis=1)).sum(axis=1)
    return totals * _STEP / math.sqrt(2 * math.pi)


def _information(masses: Floats) -> Floats:
    return -masses * np.log2(np.maximum(masses, 1e-300))
