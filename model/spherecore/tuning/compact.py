"""The search for the mantissa width, cost step and band that best meet a budget.

Each setting's penalty roughly adds to the others', and its factor in the size multiplies theirs.
So a few trials along each axis predict all combinations, and only promising ones are built. Every
nearby cost step is tried, since rounded costs make the penalty a sawtooth. The search counts
trials and never time, so it gives the same answer on a slow machine.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from operator import attrgetter
from typing import NamedTuple, TypeVar

from spherecore._support.progress import Progress
from spherecore.codebook.sphere.trellis import Trellis
from spherecore.design import Design, TableOptions, limits
from spherecore.errors import DesignError
from spherecore.tuning.trials import Budget, Judge, Trial, Tuning
from spherecore.tuning.weights import with_fine_weights

_Rung = TypeVar("_Rung")

_MANTISSAS = range(2, 33)
_BANDS = (*range(2, 21), None)
# Every whole number up to 25, and steps of 4% from there.
_STEPS = tuple(sorted({round(1.04**i) for i in range(int(math.log(limits.MAX_WEIGHT, 1.04)))}))
# Mantissas with the bands that cost about as much, from coarse to fine.
_SKETCH = ((7, 3), (10, 5), (13, 8), (16, 12))
_ROUNDS = 4
_GUESSES_PER_ROUND = 16


class Setting(NamedTuple):
    mantissa_bits: int
    cost_step: int
    band_bits: int | None

    @property
    def table(self) -> TableOptions:
        # Branch rounding keeps every word as narrow as the mantissa, so it is always the smaller.
        return TableOptions(rounding="branch", **self._asdict())


def tune_compact(design: Design, budget: Budget, progress: Progress) -> Tuning:
    progress("Measuring the exact table")
    search = _Search(Judge(with_fine_weights(design), budget, needs_sphere=True), progress)
    search.sketch()
    search.descend()
    # Short blocks have a rough landscape, where the first descent may end in a side valley.
    if near_miss := search.near_miss:
        search.refine(near_miss)
        search.descend()
    return search.judge.verdict(search.trials.values())


@dataclass
class _Search:
    judge: Judge
    progress: Progress
    # None for a table that cannot hold the messages, or that is past the limits.
    _tried: dict[Setting, Trial | None] = field(default_factory=dict)
    _centres: set[Setting] = field(default_factory=set)

    @property
    def trials(self) -> dict[Setting, Trial]:
        return {setting: trial for setting, trial in self._tried.items() if trial}

    @property
    def best(self) -> Setting:
        return min(self.trials.items(), key=lambda item: self.judge.rank(item[1]))[0]

    @property
    def near_miss(self) -> Setting | None:
        """Of the tables that would win by a clear margin, the one nearest to the budget."""
        trials, best = self.trials, self.trials[self.best]
        aim = attrgetter("table_bits" if self.judge.budget.max_penalty else "penalty")
        misses = [setting for setting in trials if aim(trials[setting]) < 0.8 * aim(best)]
        return min(misses, key=lambda setting: self.judge.rank(trials[setting]), default=None)

    def sketch(self) -> None:
        """Cover the whole trade-off thinly, from coarse costs to fine ones."""
        step = max(self.judge.reference_cost_step, self.judge.design.weight_scale)
        self._try(Setting(32, self.judge.finest_table(step).cost_step, None))
        own = self.judge.design.table
        if own.rounding == "branch" and own.mantissa_bits:
            self._try(Setting(own.mantissa_bits, own.cost_step, own.band_bits))
        for step in self._octaves():
            trials = [self._try(Setting(mantissa, step, band)) for mantissa, band in _SKETCH]
            largest = max((trial.table_bits for trial in trials if trial), default=0)
            best = self.trials[self.best]
            worthwhile = (
                self.judge.budget.max_table_bits
                if self.judge.budget.excess(best)
                else best.table_bits
            )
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
            Setting(m.mantissa_bits, q.cost_step, b.band_bits): self.judge.rank(
                _predict(trials[centre], [trials[m], trials[q], trials[b]])
            )
            for m, q, b in product(*axes)
        }
        untried = [setting for setting in guesses if setting not in self._tried]
        for setting in sorted(untried, key=guesses.__getitem__)[:_GUESSES_PER_ROUND]:
            self._try(setting)

    def _try(self, setting: Setting) -> Trial | None:
        if setting not in self._tried:
            tried = len(self._tried)
            # Searches take up to about 200 trials, but no one knows beforehand.
            self.progress(f"Trying table {tried + 1}", 1 - 0.985**tried)
            self._tried[setting] = None
            with suppress(DesignError):
                self._tried[setting] = self.judge.trial(setting.table)
        return self._tried[setting]

    def _octaves(self) -> Iterator[int]:
        """Cost steps that halve, from one that leaves hardly any cost."""
        trellis = Trellis.of(self.judge.design.replace(table=TableOptions()))
        largest = trellis.cost_unit * max(section.max_cost for section in set(trellis.sections))
        step = 1 << min(largest | 1, limits.MAX_WEIGHT).bit_length() - 1
        while step >= self.judge.reference_cost_step:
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
