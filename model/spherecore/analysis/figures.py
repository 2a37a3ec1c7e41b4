"""What a codebook does, computed over the 2^k codewords in use."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from spherecore._support.arguments import as_whole
from spherecore._support.arrays import Floats
from spherecore.analysis.boltzmann import Boltzmann, entropy
from spherecore.analysis.power import (
    decibels,
    least_power,
    mean_energy,
    unrounded_weights,
    weights_are_rounded,
)
from spherecore.codebook import Codebook, codebook_of
from spherecore.codebook.sphere.builder import near_exact_table
from spherecore.codebook.sphere.codebook import SphereCodebook
from spherecore.design import Channel, Design, HardwareOptions, LinkOptions, TableOptions
from spherecore.design.channel import target_rows
from spherecore.design.unshaped import branch_energies, spread
from spherecore.errors import DesignError, InputError


@dataclass(frozen=True, eq=False)
class Analysis:
    """The figures of one rate of a design. Those that take longer are computed when read.

    Energies are weighted: the sum of w a^2, which is proportional to the transmit energy. They
    are those of the whole constellation, as a mean over any unshaped bits.

    Attributes:
        design: The design.
        message_bits: k, the rate that is analysed.
    """

    design: Design
    message_bits: int
    _codebook: Codebook
    _usage: list[Floats]
    _codewords: int

    @cached_property
    def distributions(self) -> tuple[Floats, ...]:
        """For each channel, the probability of the amplitudes 1, 3, ..., `ask` - 1."""
        return tuple(map(spread, self.design.channels, self.shaped_distributions))

    @cached_property
    def shaped_distributions(self) -> tuple[Floats, ...]:
        """The same for the amplitudes that the shaper gives, which lack the unshaped bits."""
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

        A Markov channel counts with its entropy given the previous amplitude. Unshaped bits
        lose nothing: they add as much to the rate as to the entropy.
        """
        uses, bits = self.design.block_length, 0.0
        for channel, distribution in enumerate(self.shaped_distributions):
            pairs = self._pairs(channel)
            if pairs is None:
                bits += uses * entropy(distribution)
            else:
                later = entropy(pairs) - entropy(pairs.sum(axis=1))
                bits += entropy(self._usage[channel].sum(axis=1)) + (uses - 1) * later
        return (bits - self.message_bits) / self._codebook.length

    @property
    def penalty_db(self) -> float | None:
        """The mean energy over that of the exact table, in dB; None if that is past the limits.

        A codebook that counts in the true weights needs no such table: where none can, the 2^k
        least energetic sequences stand in for it.
        """
        design, weights = self.design, self._codebook.weights
        if self._codebook.TRUE_WEIGHTS and not any(c.has_target for c in design.channels):
            return decibels(self.mean_energy / best_power(design, self.message_bits))
        exact = self._exact_distributions
        return None if exact is None else decibels(self.mean_energy / mean_energy(exact, weights))

    @property
    def weight_penalty_db(self) -> float | None:
        """The transmit power that rounding gains to weights costs, in dB.

        It is the true power of the exact table over that of the best codebook for the true gains,
        and 0 if no weight is rounded. It is None where a channel follows a stated target.
        """
        design, k, weights = self.design, self.message_bits, unrounded_weights(self.design)
        if self._codebook.weights == weights:
            return 0.0
        if any(channel.has_target for channel in design.channels):
            return None
        exact = self._exact_distributions
        power = mean_energy(exact, weights) if exact else least_power(design, k, design.weights)
        return max(decibels(power / least_power(design, k)), 0.0)

    @property
    def table_bits(self) -> int:
        """What the ROMs of the design's hardware shaper hold."""
        return self._codebook.rom_plan(self.design.hardware).table_bits

    @property
    def divergence(self) -> float:
        """D(codebook || target), in bits per block.

        Channels that save energy have Maxwell-Boltzmann targets, P(a) ~ exp(-nu w a^2), with the
        one nu that brings them closest to the codebook.
        """
        channels, stated, costs, saving = self.design.channels, 0.0, [], []
        for index, channel in enumerate(channels):
            if channel.has_target:
                stated += _cross_entropy(channel, self._usage[index :: len(channels)])
            else:
                costs.append(self._codebook.weights[index] * branch_energies(channel).astype(float))
                saving.append(self.shaped_distributions[index])
        fitted = self.design.block_length * _boltzmann_cross_entropy(costs, saving)
        return stated + fitted - math.log2(self._codewords)

    @property
    def _exact_distributions(self) -> tuple[Floats, ...] | None:
        if self.design.table.kind == "exact":
            return self.distributions
        return _exact_distributions(self.design, self.message_bits)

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

    Args:
        design: The design.
        message_bits: One of its rates.
        whole_sphere: Take every path of the table, not the first 2^k, as in the paper's rate loss.

    Returns:
        The figures, computed over all those codewords and not sampled.

    Raises:
        InputError: If the design has no such rate.

    >>> round(analyse(Design.load("jess-3x44-exact")).mean_energy, 4)
    153.9292
    """
    codebook = codebook_of(design)
    k = max(codebook.rates) if message_bits is None else as_whole("message_bits", message_bits, 1)
    if k not in codebook.rates:
        raise InputError(f"message_bits is {k}; give {' or '.join(map(str, codebook.rates))}")
    return _analyse(design, codebook, k, codebook.indices(k) if whole_sphere else 1 << k)


def _analyse(design: Design, codebook: Codebook, message_bits: int, codewords: int) -> Analysis:
    usage = codebook.usage(message_bits, codewords)
    return Analysis(design, message_bits, codebook, usage, codewords)


def best_power(design: Design, message_bits: int) -> float:
    """The true mean energy of the exact table, or if that rounds or is too large, of the best."""
    exact = None if weights_are_rounded(design) else _exact_distributions(design, message_bits)
    return mean_energy(exact, design.weights) if exact else least_power(design, message_bits)


def _exact_distributions(design: Design, message_bits: int) -> tuple[Floats, ...] | None:
    plain = {"max_energy": None, "table": TableOptions(), "hardware": HardwareOptions()}
    return _distributions_of_sphere(
        design.replace(message_bits=message_bits, link=LinkOptions(), **plain)
    )


@lru_cache
def _distributions_of_sphere(design: Design) -> tuple[Floats, ...] | None:
    try:
        exact = SphereCodebook.of(design, near_exact_table(design))
    except DesignError:
        return None
    (k,) = exact.rates
    return _analyse(design, exact, k, 1 << k).distributions


def _cross_entropy(channel: Channel, usage: list[Floats]) -> float:
    """The self-information under a channel's target, summed over its stages."""
    first, later = target_rows(channel)
    total = 0.0
    for rows, used in ((first, usage[0]), (later or first, sum(usage[1:]))):
        targets = np.transpose(rows) / np.sum(rows, axis=1)
        total -= np.sum(used * np.log2(np.where(targets > 0, targets, 1)))
    return float(total)


def _boltzmann_cross_entropy(costs: list[Floats], distributions: list[Floats]) -> float:
    """The least cross entropy of distributions under Maxwell-Boltzmann ones, summed."""
    if not costs:
        return 0.0
    family = Boltzmann(costs)
    mean = sum(p @ excess[: len(p)] for p, excess in zip(distributions, family.costs, strict=True))
    slope = family.slope_at_cost(mean)
    return float(slope * mean - np.log2(family.distributions(slope)[:, 0]).sum())
