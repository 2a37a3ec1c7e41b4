"""The code that comes closest to a target distribution.

By the paper's Theorem 1, it holds every sequence whose self-information is within a threshold.
The sequences are sorted into shells by their quantised cost, and each shell is tried as the last.
This is floating point, so it may advise on a design but never decides a codebook.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import matmul
from typing import Self

import numpy as np

from spherecore._support.arrays import Floats
from spherecore.codebook.sphere.trellis import FORBIDDEN, Section, Trellis
from spherecore.design import Channel, Design
from spherecore.errors import InputError

__all__ = ["ThresholdCode", "best_threshold"]

# Relative to the likeliest shell. Anything smaller drowns in the rounding of the FFT.
_NEGLIGIBLE = 1e-13
_MAX_TERMS = 12_000_000  # about 1.5 GB of spectra


@dataclass(frozen=True)
class ThresholdCode:
    """All sequences with a self-information of up to `threshold`. Figures are in bits a block."""

    divergence: float
    threshold: float
    log2_size: float


def best_threshold(
    channels: Sequence[Channel], block_length: int, *, resolution: int = 256
) -> ThresholdCode:
    """The code of least divergence, of any size, for channels that state their targets.

    Self-information is rounded to 1 / `resolution` bit only to sort the sequences: the divergence
    is that of the resulting code from the target as given.

    >>> code = best_threshold([Channel(ask=4, probabilities=(0.75, 0.25))], 10)
    >>> round(code.divergence, 5), round(2**code.log2_size)
    (0.83346, 176)
    """
    design = Design(
        channels=tuple(channels), block_length=block_length, resolution=resolution, message_bits=1
    )
    if not all(channel.has_target for channel in design.channels):
        raise InputError(
            "a threshold needs a target; give each channel probabilities or transitions"
        )
    trellis = Trellis.of(design)
    shells = _whole_block(trellis, len(design.channels), trellis.cost_unit / design.resolution)

    masses, residues = shells.masses.sum(axis=(1, 2)), shells.residues.sum(axis=(1, 2))
    (occupied,) = np.nonzero(masses)
    spent = occupied * shells.step
    # Shells hold far more sequences than a float can count, so all sums are of logarithms.
    log_counts = np.log2(masses[occupied]) + spent
    information = shells.information + spent + residues[occupied] / masses[occupied]
    log_sizes = np.logaddexp2.accumulate(log_counts)
    log_sums = np.logaddexp2.accumulate(log_counts + np.log2(np.maximum(information, 1e-300)))
    divergences = np.exp2(log_sums - log_sizes) - log_sizes - shells.log_scale
    best = np.argmin(divergences)
    return ThresholdCode(
        divergence=max(float(divergences[best]), 0.0),
        threshold=float(information[best]),
        log2_size=float(log_sizes[best] + shells.log_scale),
    )


@dataclass(frozen=True)
class _Shells:
    """The paths through a run of stages, as arrays indexed [shell, first state, last state].

    Shell i holds mass * 2^(log_scale + i * step) paths. Tilted like this, masses are close to
    probabilities, so only the shells near the mean matter. Their paths have a mean
    self-information of information + i * step + residue / mass.
    """

    masses: Floats
    residues: Floats
    step: float
    information: float
    log_scale: float = 0.0

    @classmethod
    def of(cls, section: Section, step: float, states: int) -> Self:
        """One stage, entered in one of its first `states` states."""
        branch, state = np.nonzero(section.costs[:, :states] < FORBIDDEN)
        costs = section.costs[branch, state]
        information = np.asarray(section.information)[branch, state]
        masses, residues = np.zeros((2, *_checked(costs.max() + 1, states, section.costs.shape[1])))
        places, tilts = (costs, state, section.next_states[branch, state]), np.exp2(-step * costs)
        np.add.at(masses, places, tilts)
        np.add.at(residues, places, tilts * (information - information.min() - step * costs))
        return cls(masses, residues, step, float(information.min()))

    def __matmul__(self, later: Self) -> Self:
        """Join two runs of stages. Costs add, so this is a convolution over shells."""
        length = len(self.masses) + len(later.masses) - 1
        _checked(length, self.masses.shape[1], later.masses.shape[2])
        size = 1 << length.bit_length()
        mass, residue, later_mass, later_residue = (
            np.fft.rfft(each, size, axis=0)
            for each in (self.masses, self.residues, later.masses, later.residues)
        )
        masses, residues = (
            np.fft.irfft(each, size, axis=0)[:length]
            for each in (mass @ later_mass, mass @ later_residue + residue @ later_mass)
        )
        peak = masses.max()
        matters = masses > _NEGLIGIBLE * peak
        low, high = np.flatnonzero(matters.any(axis=(1, 2)))[[0, -1]]
        return type(self)(
            (masses * matters)[low : high + 1] / peak,
            (residues * matters)[low : high + 1] / peak,
            self.step,
            self.information + later.information + low * self.step,
            self.log_scale + later.log_scale + low * self.step + math.log2(peak),
        )


def _whole_block(trellis: Trellis, channels: int, step: float) -> _Shells:
    """The first use of every channel, then all later uses by repeated squaring."""
    first, second = trellis.sections[:channels], trellis.sections[channels : 2 * channels]
    # A block starts in state 0.
    starts = [1] + [trellis.states] * (channels - 1)
    block = reduce(matmul, map(_Shells.of, first, [step] * channels, starts))
    uses, power = len(trellis.sections) // channels - 1, None
    for bit in range(uses.bit_length()):
        factors = [power, power] if power else [_Shells.of(s, step, trellis.states) for s in second]
        power = reduce(matmul, factors)
        if uses >> bit & 1:
            block @= power
    return block


def _checked(*shape: int) -> tuple[int, ...]:
    if math.prod(shape) > _MAX_TERMS:
        raise InputError(
            "these targets have too many states and shells to search at this block_length; "
            "give a lower resolution, or a shorter block_length"
        )
    return shape
