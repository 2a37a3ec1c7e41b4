"""Measuring one table against another: its size, and what its compaction costs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from spherecore.analysis import Analysis, analyse
from spherecore.analysis.power import (
    decibels,
    least_power,
    mean_energy,
    unrounded_weights,
    weights_are_rounded,
)
from spherecore.codebook import rates_of
from spherecore.design import Design, TableOptions, limits
from spherecore.errors import DesignError, InputError
from spherecore.tuning.weights import with_fine_weights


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
    """One table. The penalty is that of the design's worst rate, in the design's measure."""

    table: TableOptions
    table_bits: int
    penalty: float
    block_rams: int | None = None


@dataclass(frozen=True)
class Budget:
    """Bounds on a trial. With a bound on the penalty the smallest table wins, else the finest."""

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
        """By what share a trial misses its worst bound; 0 if it meets them all."""
        shares = (
            trial.penalty / (self.max_penalty or math.inf),
            trial.table_bits / min(self.max_table_bits, limits.MAX_ROM_BITS),
            (trial.block_rams or 0) / (self.max_block_rams or math.inf),
        )
        return max(*shares, 1) - 1


class Setting(NamedTuple):
    mantissa_bits: int
    cost_step: int
    band_bits: int | None

    @property
    def table(self) -> TableOptions:
        # Branch rounding keeps every word as narrow as the mantissa, so it is always the smaller.
        return TableOptions(rounding="branch", **self._asdict())


class Bench:
    """Measures settings of one design against its finest table, each of them once."""

    def __init__(self, design: Design, budget: Budget) -> None:
        # Rounded costs cannot hold an energy bound, so the rate is what stays.
        bits = design.message_bits or rates_of(design)[0]
        self.design = with_fine_weights(design.replace(message_bits=bits, max_energy=None))
        self.measure = measure_of(design)
        self.trials: dict[Setting, Trial | None] = {}
        self._budget = budget
        self._rates = (bits,) if isinstance(bits, int) else bits
        # No table is the best for gains that its weights only approach.
        is_rounded = self.measure is ENERGY and weights_are_rounded(self.design)
        self.finest, self._references = self._finest(self.design.weight_scale if is_rounded else 1)
        self.reference_cost_step = 1 if is_rounded else self.finest.cost_step
        if is_rounded:
            self._references = [decibels(least_power(self.design, k)) for k in self._rates]

    def trial(self, setting: Setting) -> Trial | None:
        """None for a table that cannot hold the messages, or that is past the limits."""
        if setting not in self.trials:
            try:
                self.trials[setting] = self._measure(setting)
            except DesignError:
                self.trials[setting] = None
        return self.trials[setting]

    def _measure(self, setting: Setting) -> Trial:
        analyses, count = self._analyse(setting), self._budget.count_block_rams
        pairs = zip(map(self._level, analyses), self._references, strict=True)
        return Trial(
            table=setting.table,
            table_bits=analyses[0].table_bits,
            penalty=max(level - reference for level, reference in pairs),
            block_rams=count(analyses[0].design) if count else None,
        )

    def _finest(self, step: int) -> tuple[Setting, list[float]]:
        """The table with this cost step and no other loss, or the finest that the limits allow."""
        while True:
            setting = Setting(32, step, None)
            try:
                return setting, list(map(self._level, self._analyse(setting)))
            except DesignError:
                step *= 4
                if step > limits.MAX_WEIGHT:
                    raise

    def _analyse(self, setting: Setting) -> list[Analysis]:
        return [analyse(self.design.replace(table=setting.table), k) for k in self._rates]

    def _level(self, analysis: Analysis) -> float:
        if self.measure is DIVERGENCE:
            return analysis.divergence
        return decibels(mean_energy(analysis.distributions, unrounded_weights(self.design)))
