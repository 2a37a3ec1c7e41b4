"""What a codebook does, computed over the 2^k codewords in use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from spherecore._support.arrays import Floats
from spherecore.codebook import Codebook, codebook_of
from spherecore.codebook.sphere.builder import near_exact_table
from spherecore.codebook.sphere.codebook import SphereCodebook
from spherecore.design import Channel, Design, HardwareOptions, TableOptions
from spherecore.design.channel import target_rows
from spherecore.errors import DesignError, InputError


@dataclass(frozen=True, eq=False)
class Analysis:
    """The figures of one rate of a design. Those that take longer are computed when read.

    Energies are weighted: the sum of w a^2, which is proportional to the transmit energy.
    """

    design: Design
    message_bits: int
    _codebook: Codebook
    _usage: list[Floats]
    _codewords: int

    @cached_property
    def distributions(self) -> tuple[Floats, ...]:
        """For each channel, the probability of the amplitudes 1, 3, 5, ..."""
        channels = len(self.design.channels)
        return tuple(
            np.mean([used.sum(axis=1) for used in self._usage[c::channels]], axis=0)
            for c in range(channels)
        )

    @property
    def transitions(self) -> tuple[Floats | None, ...]:
        """For each Markov channel, P(amplitude | previous amplitude), as [previous, next]."""
        pairs = (self._pairs(channel) for channel in range(len(self.design.channels)))
        return tuple(
            None if p is None else p / np.maximum(p.sum(axis=1, keepdims=True), 1e-300)
            for p in pairs
        )

    @property
    def mean_energy(self) -> float:
        """Per amplitude."""
        return mean_energy(self.distributions, self._codebook.weights)

    @cached_property
    def peak_energy(self) -> float:
        """Per block: that of the most energetic codeword."""
        return self._codebook.peak_energy(self.message_bits, self._codewords)

    @property
    def max_energy(self) -> float:
        """Per block: the sphere's bound, or the peak where the codebook is no exact sphere."""
        return self._codebook.energy_bound(self.message_bits) or self.peak_energy

    @property
    def rate_loss(self) -> float:
        """The channels' mean entropy less k / N, in bits per amplitude.

        A Markov channel counts with its entropy given the previous amplitude.
        """
        uses, bits = self.design.block_length, 0.0
        for channel, distribution in enumerate(self.distributions):
            pairs = self._pairs(channel)
            if pairs is None:
                bits += uses * _entropy(distribution)
            else:
                later = _entropy(pairs) - _entropy(pairs.sum(axis=1))
                bits += _entropy(self._usage[channel].sum(axis=1)) + (uses - 1) * later
        return (bits - self.message_bits) / self._codebook.length

    @property
    def penalty_db(self) -> float | None:
        """The mean energy over that of the exact design; None if that one is past the limits."""
        if self.design.table.kind == "exact":
            return 0.0
        exact = _exact_mean_energy(
            self.design.replace(
                message_bits=self.message_bits,
                max_energy=None,
                table=TableOptions(),
                hardware=HardwareOptions(),
            )
        )
        return None if exact is None else 10 * math.log10(self.mean_energy / exact)

    @property
    def table_bits(self) -> int:
        """What the ROMs of the design's hardware shaper hold."""
        return self._codebook.rom_plan(self.design.hardware.lanes).table_bits

    @property
    def divergence(self) -> float:
        """D(codebook || target), in bits per block.

        Channels that save energy have Maxwell-Boltzmann targets, P(a) ~ exp(-nu w a^2), with the
        one nu that brings them closest to the codebook.
        """
        stated, saving, channels = 0.0, [], len(self.design.channels)
        for index, channel in enumerate(self.design.channels):
            if channel.has_target:
                stated += _cross_entropy(channel, self._usage[index::channels])
            else:
                excess = self._codebook.weights[index] * (squares(channel.ask // 2) - 1)
                saving.append((excess, self.distributions[index]))
        fitted = self.design.block_length * _boltzmann_cross_entropy(saving)
        return stated + fitted - math.log2(self._codewords)

    def _pairs(self, channel: int) -> Floats | None:
        """P(previous amplitude, amplitude) of a Markov channel."""
        later = self._usage[channel :: len(self.design.channels)][1:]
        if not later or not self.design.channels[channel].transitions:
            return None
        pairs: Floats = np.mean(later, axis=0).T
        return pairs


def analyse(
    design: Design, message_bits: int | None = None, *, whole_sphere: bool = False
) -> Analysis:
    """Analyse one rate of a design, by default the highest.

    `whole_sphere` takes every path of the table, as the paper's rate losses do, not the first 2^k.

    >>> round(analyse(Design.load("jess-3x44-exact")).mean_energy, 4)
    153.9292
    """
    codebook = codebook_of(design)
    k = max(codebook.rates) if message_bits is None else message_bits
    if k not in codebook.rates:
        raise InputError(f"message_bits is {k}; give {' or '.join(map(str, codebook.rates))}")
    return _analyse(design, codebook, k, codebook.indices(k) if whole_sphere else 1 << k)


def _analyse(design: Design, codebook: Codebook, message_bits: int, codewords: int) -> Analysis:
    usage = codebook.usage(message_bits, codewords)
    return Analysis(design, message_bits, codebook, usage, codewords)


def squares(amplitudes: int) -> Floats:
    """1, 9, 25, ..."""
    return np.arange(1.0, 2 * amplitudes, 2) ** 2


def mean_energy(distributions: Sequence[Floats], weights: Sequence[float]) -> float:
    """The mean of w a², per amplitude."""
    pairs = zip(distributions, weights, strict=True)
    return float(np.mean([weight * (p @ squares(len(p))) for p, weight in pairs]))


@lru_cache
def _exact_mean_energy(design: Design) -> float | None:
    try:
        exact = SphereCodebook.of(design, near_exact_table(design))
    except DesignError:
        return None
    (k,) = exact.rates
    return _analyse(design, exact, k, 1 << k).mean_energy


def _cross_entropy(channel: Channel, usage: list[Floats]) -> float:
    """The self-information under a channel's target, summed over its stages."""
    first, later = target_rows(channel)
    total = 0.0
    for rows, used in ((first, usage[0]), (later or first, sum(usage[1:]))):
        targets = np.transpose(rows) / np.sum(rows, axis=1)
        total -= np.sum(used * np.log2(np.where(targets > 0, targets, 1)))
    return float(total)


def _entropy(distribution: Floats) -> float:
    used = distribution[distribution > 0]
    return float(-used @ np.log2(used))


def _boltzmann_cross_entropy(channels: list[tuple[Floats, Floats]]) -> float:
    """The least cross entropy, summed over channels given as (energies, distribution)."""
    mean = sum(energies @ distribution for energies, distribution in channels)
    low, high = 1e-18, 64.0
    for _ in range(60):
        slope = math.sqrt(low * high)
        terms = [(energies, np.exp2(-slope * energies)) for energies, _ in channels]
        if sum(energies @ term / term.sum() for energies, term in terms) > mean:
            low = slope
        else:
            high = slope
    return float(slope * mean + sum(math.log2(term.sum()) for _, term in terms))
