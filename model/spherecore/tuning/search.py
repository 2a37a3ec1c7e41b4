"""The search for the mantissa width, cost step and band that best meet a budget.

Each setting's penalty roughly adds to the others', and its factor in the size multiplies theirs.
So a few trials along each axis predict all combinations, and only promising ones are built. Every
nearby cost step is tried, since rounded costs make the penalty a sawtooth. The search counts
trials and never time, so it gives the same answer on a slow machine.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from operator import attrgetter
from typing import TypeVar

from spherecore._support.progress import Progress, silent
from spherecore.codebook.sphere.trellis import Trellis
from spherecore.design import Design, TableOptions, limits
from spherecore.tuning.trials import Bench, Budget, Measure, Setting, Trial

_Rung = TypeVar("_Rung")

_MANTISSAS = range(2, 33)
_BANDS = (*range(2, 21), None)
# Every whole number up to 25, and steps of 4% from there.
_STEPS = tuple(sorted({round(1.04**i) for i in range(int(math.log(limits.MAX_WEIGHT, 1.04)))}))
# Mantissas with the bands that cost about as much, from coarse to fine.
_SKETCH = ((7, 3), (10, 5), (13, 8), (16, 12))
_ROUNDS = 4
_GUESSES_PER_ROUND = 16


@dataclass(frozen=True)
class Tuning:
    """`best` is the trial that meets the budget best or, where `design` is None, comes closest."""

    design: Design | None
    best: Trial
    trials: tuple[Trial, ...]
    measure: Measure
    # Penalties are against the table with this cost step: 1, unless that is past the limits.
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


def tune(design: Design, budget: Budget, *, progress: Progress = silent) -> Tuning:
    """Find a compact table for a design. The rates, channels and lanes stay as they are.

    >>> from spherecore import Channel
    >>> design = Design(block_length=16, message_bits=24, channels=[Channel(ask=8)])
    >>> tuning = tune(design, Budget(max_penalty=0.05))
    >>> tuning.design.table.kind, tuning.best.penalty <= 0.05
    ('compact', True)
    """
    progress("Measuring the exact table")
    search = _Search(Bench(design, budget), budget, progress)
    search.sketch()
    search.descend()
    # Short blocks have a rough landscape, where the first descent may end in a side valley.
    if near_miss := search.near_miss:
        search.refine(near_miss)
        search.descend()
    bench, best = search.bench, search.trials[search.best]
    return Tuning(
        design=None if budget.excess(best) else bench.design.replace(table=best.table),
        best=best,
        trials=tuple(search.trials.values()),
        measure=bench.measure,
        reference_cost_step=bench.reference_cost_step,
    )


@dataclass
class _Search:
    bench: Bench
    budget: Budget
    progress: Progress
    _centres: set[Setting] = field(default_factory=set)

    @property
    def trials(self) -> dict[Setting, Trial]:
        return {setting: trial for setting, trial in self.bench.trials.items() if trial}

    @property
    def best(self) -> Setting:
        return min(self.trials.items(), key=lambda item: self._rank(item[1]))[0]

    @property
    def near_miss(self) -> Setting | None:
        """Of the tables that would win by a clear margin, the one nearest to the budget."""
        trials, best = self.trials, self.trials[self.best]
        aim = attrgetter("table_bits" if self.budget.max_penalty else "penalty")
        misses = [setting for setting in trials if aim(trials[setting]) < 0.8 * aim(best)]
        return min(misses, key=lambda setting: self._rank(trials[setting]), default=None)

    def sketch(self) -> None:
        """Cover the whole trade-off thinly, from coarse costs to fine ones."""
        self._try(self.bench.finest)
        own = self.bench.design.table
        if own.rounding == "branch" and own.mantissa_bits:
            self._try(Setting(own.mantissa_bits, own.cost_step, own.band_bits))
        for step in self._octaves():
            trials = [self._try(Setting(mantissa, step, band)) for mantissa, band in _SKETCH]
            largest = max((trial.table_bits for trial in trials if trial), default=0)
            best = self.trials[self.best]
            worthwhile = self.budget.max_table_bits if self.budget.excess(best) else best.table_bits
            if largest > 3 * worthwhile:
                return

    def descend(self) -> None:
        for _ in range(_ROUNDS):
            if self.best not in self._centres:
                self.refine(self.best)

    def refine(self, centre: Setting) -> None:
        """Try each axis through `centre`, then the combinations that promise to beat the best."""
        self._centres.add(centre)
        steps = _near(_STEPS, min(_STEPS, key=lambda step: abs(step - centre.cost_step)), 10)
        lines = (
            [centre._replace(mantissa_bits=m) for m in _near(_MANTISSAS, centre.mantissa_bits, 3)],
            [centre._replace(cost_step=q) for q in steps if 0.5 <= q / centre.cost_step <= 2],
            [centre._replace(band_bits=b) for b in _near(_BANDS, centre.band_bits, 3)],
        )
        axes = [[setting for setting in line if self._try(setting)] for line in lines]
        trials = self.trials
        guesses = {
            Setting(m.mantissa_bits, q.cost_step, b.band_bits): self._rank(
                _predict(trials[centre], [trials[m], trials[q], trials[b]])
            )
            for m, q, b in product(*axes)
        }
        untried = [setting for setting in guesses if setting not in self.bench.trials]
        for setting in sorted(untried, key=guesses.__getitem__)[:_GUESSES_PER_ROUND]:
            self._try(setting)

    def _rank(self, trial: Trial) -> tuple[float, ...]:
        """Lower is better."""
        penalty = max(trial.penalty, self.budget.max_penalty or self.bench.measure.negligible)
        return self.budget.excess(trial), penalty, trial.table_bits, trial.penalty

    def _try(self, setting: Setting) -> Trial | None:
        if setting not in self.bench.trials:
            tried = len(self.bench.trials)
            # Searches take up to about 200 trials, but no one knows beforehand.
            self.progress(f"Trying table {tried + 1}", 1 - 0.985**tried)
        return self.bench.trial(setting)

    def _octaves(self) -> Iterator[int]:
        """Cost steps that halve, from one that leaves hardly any cost."""
        trellis = Trellis.of(self.bench.design.replace(table=TableOptions()))
        largest = trellis.cost_unit * max(section.max_cost for section in set(trellis.sections))
        step = 1 << min(largest | 1, limits.MAX_WEIGHT).bit_length() - 1
        while step >= self.bench.reference_cost_step:
            yield step
            step //= 2


def _near(ladder: Sequence[_Rung], value: _Rung, reach: int) -> Sequence[_Rung]:
    place = ladder.index(value)
    return ladder[max(place - reach, 0) : place + reach + 1]


def _predict(centre: Trial, moves: list[Trial]) -> Trial:
    """What the changes of several trials from the centre would give together."""
    growth = math.prod((move.table_bits + 1) / (centre.table_bits + 1) for move in moves)
    return Trial(
        table=centre.table,
        table_bits=round(centre.table_bits * growth),
        penalty=centre.penalty + sum(move.penalty - centre.penalty for move in moves),
        block_rams=centre.block_rams and round(centre.block_rams * growth),
    )
