"""Choosing among the search's tables: only those that may matter are analysed exactly."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

from spherecore._support.progress import Progress
from spherecore.codebook import rates_of
from spherecore.design import Design, TableOptions
from spherecore.design.schema import refuse_memory
from spherecore.design.steering import Steering
from spherecore.tuning.steered.search import checked_widths, ever_smaller, turns_for, widths_for
from spherecore.tuning.trials import Budget, Judge, Trial, Tuning

# Tables to analyse besides, which show the trade-off.
_SKETCHED = 5


def tune_steered(
    design: Design, budget: Budget, progress: Progress, wanted: Sequence[int] | None = None
) -> Tuning:
    refuse_memory(design)
    rates, own = rates_of(design), design.table
    kept = {each.message_bits: each for each in own.steering or () if each.message_bits in rates}
    if wanted is not None:
        kept, widths = {}, checked_widths(design, wanted)
    elif len(kept) in (0, len(rates)):
        kept, widths = {}, widths_for(design)
    else:
        # Rates are being added, and those that the file has may be in use.
        widths = own.mantissa_bits or 0, own.share_bits or 0
    ladders = {k: _ladder(design, k, widths, progress) for k in rates if k not in kept}
    progress("Measuring the best codebook")
    judge = Judge(design, budget, needs_sphere=False)
    trials = _climb(judge, ladders | {k: [each] for k, each in kept.items()}, widths, progress)
    if not budget.max_penalty or len(ladders) == 1:
        return judge.verdict(trials)

    # Each rate gets the table that it would get alone.
    for k, ladder in ladders.items():
        alone = Judge(
            design.replace(message_bits=k), Budget(budget.max_penalty), needs_sphere=False
        )
        best = min(_climb(alone, {k: ladder}, widths, progress), key=alone.rank)
        (kept[k],) = best.table.steering or ()
    chosen = judge.trial(_table(widths, [kept[k] for k in rates]))
    return replace(judge.verdict([chosen]), trials=tuple(dict.fromkeys([*trials, chosen])))


def _table(widths: tuple[int, int], steering: list[Steering]) -> TableOptions:
    return TableOptions(mantissa_bits=widths[0], share_bits=widths[1], steering=tuple(steering))


def _climb(
    judge: Judge, ladders: dict[int, list[Steering]], widths: tuple[int, int], progress: Progress
) -> list[Trial]:
    """Bisect for the rung that suits the budget. The ladders end together, at their barest."""
    rungs, budget, trials = range(max(map(len, ladders.values()))), judge.budget, dict[int, Trial]()

    def trial(rung: int) -> Trial:
        if rung not in trials:
            progress(f"Analysing table {len(trials) + 1}", 1 - 0.8 ** len(trials))
            each = [ladders[k] for k in rates_of(judge.design)]
            steering = [ladder[max(rung - len(rungs), -len(ladder))] for ladder in each]
            trials[rung] = judge.trial(_table(widths, steering))
        return trials[rung]

    def is_past_the_choice(rung: int) -> bool:
        """With a bound on the penalty, the last table within it wins; else the first that fits."""
        if budget.max_penalty:
            return trial(rung).penalty > budget.max_penalty
        return not budget.excess(trial(rung))

    bisect_left(rungs, True, key=is_past_the_choice)
    for step in range(_SKETCHED):
        trial(round(step * rungs[-1] / (_SKETCHED - 1)))
    return list(trials.values())


def _ladder(design: Design, k: int, widths: tuple[int, int], progress: Progress) -> list[Steering]:
    """Ever smaller tables, each of which promises less penalty than all after it."""
    ladder: list[tuple[Steering, float]] = []
    for turn, (steering, cost) in enumerate(ever_smaller(design, k, widths), 1):
        progress(f"Searching steered tables for k = {k}", turn / turns_for(design))
        ladder = [*(rung for rung in ladder if rung[1] < cost), (steering, cost)]
    return [steering for steering, _ in ladder]
