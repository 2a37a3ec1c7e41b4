"""The two tables of a fixed-point link: from labels to symbols, and from samples to LLRs.

Symbols and samples are 16-bit numbers on one scale, so a wire from the transmitter to the receiver
is a channel without noise. docs/fixed-point.md specifies both tables.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Floats
from spherecore.design.fixed_point import MAX_SAMPLE_BITS
from spherecore.design.link import Labels
from spherecore.design.section import as_written
from spherecore.errors import DesignError
from spherecore.ldpc import MinSum
from spherecore.link.demapper import demap
from spherecore.link.labels import point_labels

WORD_BITS = 16
FULL_SCALE = 1 << WORD_BITS - 1

Words = NDArray[np.int16]
Values = NDArray[np.int8]

# Steps of a sample in the amplitude 1: by default, and at the least.
_FINE_STEPS, _COARSE_STEPS = 8, 1


def units_of(asks: Sequence[int], gains: Sequence[float]) -> list[Fraction]:
    """What the amplitude 1 is on each channel. On the widest, the amplitude `ask` is full scale.

    >>> list(map(int, units_of([32, 16, 4], [2.0, 1.0, 0.5])))
    [1024, 2048, 4096]
    """
    inverses = [1 / as_written(float(gain)) for gain in gains]
    widest = max(ask * inverse for ask, inverse in zip(asks, inverses, strict=True))
    return [FULL_SCALE * inverse / widest for inverse in inverses]


def choose_sample_bits(units: Sequence[Fraction], given: int | None) -> int:
    """The width that a design states, if it tells all points apart, or else the default."""
    least, fine = (
        math.ceil(2 * FULL_SCALE * steps / min(units) - 1).bit_length()
        for steps in (_COARSE_STEPS, _FINE_STEPS)
    )
    if least > MAX_SAMPLE_BITS:
        raise DesignError(
            f"channel {units.index(min(units)) + 1} is so much stronger than the others that "
            f"samples of {MAX_SAMPLE_BITS} bits cannot tell its points apart; lower its gain, or "
            "leave the weakest channels out"
        )
    if given is not None and given < least:
        raise DesignError(
            f"sample_bits = {given} cannot tell this link's points apart; under "
            f"[link.fixed_point], give {least} or more, or leave it out"
        )
    return given or min(fine, MAX_SAMPLE_BITS)


@dataclass(frozen=True)
class Converter:
    """One channel's end of the link. Channels that are alike have equal converters.

    Attributes:
        unit: The amplitude 1, as a 16-bit word.
        distribution: The probabilities of the amplitudes 1, 3, 5, ...
        labels: "gray" or "nr".
        spacing: Δ, at the SNR that the demapper is made for.
        sample_bits: The top bits of a sample that count.
        widths: The decoder, whose channel values the demapper gives.
    """

    unit: Fraction
    distribution: tuple[float, ...]
    labels: Labels
    spacing: float
    sample_bits: int
    widths: MinSum

    @cached_property
    def magnitudes(self) -> Words:
        """The symbol of each amplitude 1, 3, 5, ..., rounded with ties to even."""
        amplitudes = range(1, 2 * len(self.distribution), 2)
        return np.array([round(amplitude * self.unit) for amplitude in amplitudes], np.int16)

    @cached_property
    def values(self) -> Values:
        """The channel values [cell, label bit] of the samples from 0 up.

        The cell -1 - c has those of the cell c, with the sign's negated.
        """
        outputs = self._output(np.arange(1 << self.sample_bits - 1))
        llrs = demap(outputs, self.spacing, np.array(self.distribution), self.labels)
        return self.widths.quantise(llrs).astype(np.int8)

    def demap(self, samples: Words) -> Values:
        """From samples [...] to the channel values [..., m] of their label bits."""
        cells = samples >> WORD_BITS - self.sample_bits
        return self._signed_values.take(cells, axis=0)

    def demap_plainly(self, sample: int) -> list[int]:
        """The specification of `demap`, for one sample and with no table."""
        output = float(self._output(sample >> WORD_BITS - self.sample_bits))
        points, labels = point_labels(2 * len(self.distribution), self.labels)
        priors = [*self.distribution, *[0.0] * len(points)]
        metrics = [
            (math.log(prior) - (output - self.spacing * point) ** 2 / 2, label)
            for point, label in zip(points.tolist(), labels.tolist(), strict=True)
            if (prior := priors[abs(point) >> 1])
        ]

        def log_sum(bit: int, value: int) -> float:
            terms = [metric for metric, label in metrics if label[bit] == value]
            return float(np.logaddexp.reduce(terms, initial=-math.inf))

        llrs = [log_sum(bit, 0) - log_sum(bit, 1) for bit in range(labels.shape[1])]
        return list(self.widths.quantise(llrs).tolist())

    @classmethod
    def for_channels(
        cls, units: Sequence[Fraction], distributions: Sequence[Floats], *shared: object
    ) -> list[Self]:
        """One for each channel. Those that are equal are one object, and share their tables."""
        made: dict[Self, Self] = {}
        pairs = zip(units, distributions, strict=True)
        each = (cls(unit, tuple(p.tolist()), *shared) for unit, p in pairs)  # type: ignore[arg-type]
        return [made.setdefault(converter, converter) for converter in each]

    @cached_property
    def _signed_values(self) -> Values:
        """The negative cells come last, where a negative index finds them."""
        mirrored = self.values[::-1].copy()
        mirrored[:, 0] *= -1
        return np.concatenate([self.values, mirrored])

    def _output(self, cell: int | NDArray[np.intp]) -> Floats:
        """The channel output, at unit noise variance, that the middle of a cell stands for."""
        middle = np.ldexp(cell + 0.5, WORD_BITS - self.sample_bits)
        return np.asarray(middle * (self.spacing / float(self.unit)))
