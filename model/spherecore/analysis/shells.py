"""Counting all sequences by their cost, in floating point, without a table."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from spherecore._support.arrays import Floats, Integers
from spherecore.errors import InputError

# Relative to the likeliest shell. Anything smaller drowns in the rounding of the FFT.
_NEGLIGIBLE = 1e-13
_MAX_TERMS = 12_000_000  # about 1.5 GB of spectra


@dataclass(frozen=True)
class Shells:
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
    def of(
        cls,
        costs: Integers,
        information: Floats,
        step: float,
        ends: Integers | int = 0,
        states: tuple[int, int] = (1, 1),
    ) -> Self:
        """One stage. With memory, `ends` holds each branch's first state and its last one."""
        masses, residues = np.zeros((2, *_checked(costs.max() + 1, *states)))
        places, tilts = (costs, *np.broadcast_to(ends, (2, len(costs)))), np.exp2(-step * costs)
        np.add.at(masses, places, tilts)
        np.add.at(residues, places, tilts * (information - information.min() - step * costs))
        return cls(masses, residues, step, float(information.min()))

    def occupied(self) -> tuple[Floats, Floats]:
        """For each shell that has paths: log2 of their number, and their mean self-information."""
        masses, residues = self.masses.sum(axis=(1, 2)), self.residues.sum(axis=(1, 2))
        (shells,) = np.nonzero(masses)
        spent = shells * self.step
        return (
            np.log2(masses[shells]) + spent + self.log_scale,
            self.information + spent + residues[shells] / masses[shells],
        )

    def then(self, later: Self, times: int) -> Self:
        """These stages, and then `later` as many times, by repeated squaring."""
        joined = self
        for bit in range(times.bit_length()):
            later = later @ later if bit else later
            if times >> bit & 1:
                joined @= later
        return joined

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


def _checked(*shape: int) -> tuple[int, ...]:
    if math.prod(shape) > _MAX_TERMS:
        raise InputError(
            "these targets have too many states and shells to search at this block_length; "
            "give a lower resolution, or a shorter block_length"
        )
    return shape
