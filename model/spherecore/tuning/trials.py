"""Measuring one table against another: its size, and what its compaction costs."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple

from spherecore.analysis import Analysis, analyse
from spherecore.analysis.figures import best_power
from spherecore.analysis.power import (
    decibels,
    mean_energy,
    unrounded_weights,
    weights_are_rounded,
)
from spherecore.codebook import codebook_of, rates_of
from spherecore.design import Design, TableOptions, limits
from spherecore.errors import DesignError, InputError


class Measure(NamedTuple):
    """What a penalty is counted in. No one trades memory for less than `negligible` of it."""

    name: str
    unit: str
    negligible: float


ENERGY = Measure("penalty", "dB", 0.001)
DIVERGENCE = Measure("extra divergence", "bit per block", 0.01)


def measure_of(design: Design) -> Measure:
    """Saving energy is not the aim of a channel that states its target."""
    return DIVERGENCE if any(channel.has_target for channel in design.channels) else ENERGY


@dataclass(frozen=True)
class Trial:
    """One table that was built and analysed.

    Attributes:
        table: Its keys.
        table_bits: What the shaper's ROMs hold.
        penalty: That of the design's worst rate: dB of true transmit power, or for stated targets
            bits of divergence a block.
        block_rams: What the budget's `count_block_rams` gave, if it has one.
    """

    table: TableOptions
    table_bits: int
    penalty: float
    block_rams: int | None = None


@dataclass(frozen=True)
class Budget:
    """Bounds on a trial. With a bound on the penalty the smallest table wins, else the finest.

    Attributes:
        max_penalty: In dB of true transmit power, or for stated targets in bits a block.
        max_table_bits: What the shaper's ROMs may hold.
        max_block_rams: The most that `count_block_rams` may give.
        count_block_rams: Counts the block RAMs of a design.
    """

    max_penalty: float | None = None
    max_table_bits: int = limits.MAX_ROM_BITS
    max_block_rams: int | None = None
    count_block_rams: Callable[[Design], int] | None = None

    def __post_init__(self) -> None:
        for bound in (self.max_penalty, self.max_table_bits, self.max_block_rams):
            if bound is not None and not 0 < bound < math.inf:
                raise InputError(f"a budget of {bound} cannot be met; give a number above 0")
        if (self.max_block_rams is None) != (self.count_block_rams is None):
            raise InputError("give max_block_rams and count_block_rams together")

    def excess(self, trial: Trial) -> float:
        """By what share a trial misses its worst bound; 0 if it meets them all.

        Args:
            trial: The table to judge.
        """
        shares = (
            trial.penalty / (self.max_penalty or math.inf),
            trial.table_bits / min(self.max_table_bits, limits.MAX_ROM_BITS),
            (trial.block_rams or 0) / (self.max_block_rams or math.inf),
        )
        return max(*shares, 1) - 1


@dataclass(frozen=True)
class Tuning:
    """What a search found.

    Attributes:
        design: The design with the best table, or None if no table meets the budget.
        best: The trial that meets the budget best, or else comes closest.
        trials: Every table that was built and analysed.
        measure: What their penalties are counted in.
        reference_cost_step: Penalties are against the table with this cost step: 1, unless that
            is past the limits.
    """

    design: Design | None
    best: Trial
    trials: tuple[Trial, ...]
    measure: Measure
    reference_cost_step: int

    @property
    def frontier(self) -> list[Trial]:
        """By size, the trials with less penalty than any smaller one, until none is left."""
        kept: list[Trial] = []
        for trial in sorted(self.trials, key=lambda trial: (trial.table_bits, trial.penalty)):
            least = kept[-1].penalty if kept else math.inf
            if trial == self.best or max(trial.penalty, self.measure.negligible) < least:
                kept.append(trial)
        return kept


class Judge:
    """Measures tables for one design against the best that it can have."""

    def __init__(self, design: Design, budget: Budget, *, needs_sphere: bool) -> None:
        """Unless the search `needs_sphere`, a design too large for one is judged without it."""
        self.design, self.budget, self.measure = design, budget, measure_of(design)
        self.reference_cost_step = 1
        # No sphere's table is the best for gains that its weights only approach.
        if self.measure is ENERGY and (weights_are_rounded(design) or not needs_sphere):
            self._references = [decibels(best_power(design, k)) for k in rates_of(design)]
            return
        finest = self.finest_table(1)
        self.reference_cost_step = finest.cost_step
        self._references = list(map(self._level, self._analyse(finest)))

    def trial(self, table: TableOptions) -> Trial:
        analyses, count = self._analyse(table), self.budget.count_block_rams
        pairs = zip(map(self._level, analyses), self._references, strict=True)
        return Trial(
            table=table,
            table_bits=analyses[0].table_bits,
            penalty=max(level - reference for level, reference in pairs),
            block_rams=count(analyses[0].design) if count else None,
        )

    def rank(self, trial: Trial) -> tuple[float, ...]:
        """Lower is better."""
        penalty = max(trial.penalty, self.budget.max_penalty or self.measure.negligible)
        return self.budget.excess(trial), penalty, trial.table_bits, trial.penalty

    def verdict(self, trials: Collection[Trial]) -> Tuning:
        best = min(trials, key=self.rank)
        design = None if self.budget.excess(best) else self.design.replace(table=best.table)
        return Tuning(design, best, tuple(trials), self.measure, self.reference_cost_step)

    def finest_table(self, step: int) -> TableOptions:
        """The sphere with this cost step and no other loss, or the finest that the limits allow."""
        while True:
            table = TableOptions(mantissa_bits=32, rounding="branch", cost_step=step)
            try:
                codebook_of(self.design.replace(table=table))
            except DesignError:
                step *= 4
                if step > limits.MAX_WEIGHT:
                    raise
            else:
                return table

    def _analyse(self, table: TableOptions) -> list[Analysis]:
        design = self.design.replace(table=table)
        return [analyse(design, k) for k in rates_of(design)]

    def _level(self, analysis: Analysis) -> float:
        if self.measure is DIVERGENCE:
            return analysis.divergence
        return decibels(mean_energy(analysis.distributions, unrounded_weights(self.design)))
