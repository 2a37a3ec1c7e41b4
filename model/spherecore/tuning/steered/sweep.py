"""The three passes over the stages: choose maps, follow the messages, and refit the rows."""

from dataclasses import dataclass, field

import numpy as np

from spherecore._support.arrays import Floats, Integers
from spherecore.codebook.steered.rule import FRACTION_BITS
from spherecore.design.steering import Steering
from spherecore.tuning.steered.family import CELLS, FIXED_ROWS, Family, best_rows
from spherecore.tuning.steered.grid import UNSAFE, Grid
from spherecore.tuning.steered.problem import Problem

# A point that no message visits today still gets a sensible row.
_LEAST_VISITS = 1e-9
_SHIFTS = 5
_NUDGES = np.array([0, -1, 1, -3, 3])


@dataclass(eq=False)
class Choice:
    """What one stage does, and what it would lose with each map, and each row in each cell."""

    base: int
    shift: int
    map: int
    rows: Integers  # by point
    values: Floats  # by point: the cost from here to the end
    by_map: Floats
    by_cell: Floats


@dataclass(eq=False)
class Sweeps:
    problem: Problem
    families: list[Family]
    visits: list[Floats]
    choices: list[Choice] = field(default_factory=list)

    def choose(self, map_price: float) -> float:
        """Go backward, giving each stage its best base, shift and map. Returns the mean cost."""
        grids, values, choices = self.problem.grids, np.zeros(1), []
        # While there are no maps yet, the small losses of many stages add up to pay for one.
        debts, memory = np.zeros(len(self.families)), 0 if self.choices else 1
        for stage, number in reversed(list(enumerate(self.problem.families))):
            grid, family, visits = grids[stage], self.families[number], self.visits[stage]
            points, edges = np.arange(len(grid.logs)), family.edges[None]
            chances, children, unsafe = grid.split(points, edges[..., :-1], edges[..., 1:])
            costs = (chances * (grid.costs + grids[stage + 1].value_at(values, children))).sum(
                axis=2
            )
            risky = unsafe.any(axis=2)
            costs[risky] = np.inf
            regrets = (costs - costs.min(axis=1, keepdims=True)) * (visits + _LEAST_VISITS)[:, None]
            regrets[risky] = UNSAFE
            sums = np.vstack([np.zeros(regrets.shape[1]), regrets.cumsum(axis=0)])

            bases, shifts, cuts = _placements(grid, visits)
            losses = np.diff(sums[cuts], axis=1)  # [placement, cell, row]
            alone = losses[:, 1:].min(axis=2).sum(axis=1) + losses[:, 0, 0]
            shared = losses[:, np.arange(CELLS), family.maps].sum(axis=2)
            debts[number] = memory * debts[number] + shared.min(initial=UNSAFE) - alone.min()
            if debts[number] > map_price:
                family.maps = np.vstack([family.maps, best_rows(losses[alone.argmin()])])
                shared = losses[:, np.arange(CELLS), family.maps].sum(axis=2)
                debts[number] = 0
            place, best = divmod(int(shared.argmin()), len(family.maps))
            rows = np.repeat(family.maps[best], np.diff(cuts[place]))
            values = costs[points, rows]
            by_map, by_cell = shared.min(axis=0), losses[place].copy()
            choices.append(
                Choice(int(bases[place]), int(shifts[place]), best, rows, values, by_map, by_cell)
            )
        self.choices = choices[::-1]
        return float(values[-1])

    def follow(self) -> None:
        """Go forward, to find how often each point is visited."""
        grids, self.visits = self.problem.grids, [np.ones(1)]
        for stage, choice in enumerate(self.choices):
            edges = self.families[self.problem.families[stage]].edges[choice.rows]
            chances, children, _ = grids[stage].split(
                np.arange(len(edges)), edges[:, :-1], edges[:, 1:]
            )
            logs = grids[stage + 1].logs
            parts, below = np.modf(np.interp(children.ravel(), logs, np.arange(len(logs))))
            flows, below = (chances * self.visits[-1][:, None]).ravel(), below.astype(np.intp)
            arrivals = np.zeros(len(logs) + 1)
            arrivals += np.bincount(below, flows * (1 - parts), len(arrivals))
            arrivals += np.bincount(below + 1, flows * parts, len(arrivals))
            self.visits.append(arrivals[:-1])

    def refit(self, reach: float) -> None:
        """Nudge the edges of every row, by up to `reach` of their branches, to suit its users."""
        grids, values = self.problem.grids, [*(c.values for c in self.choices), np.zeros(1)]
        options = [_nudged(family.edges, reach) for family in self.families]  # [row, edge, nudge]
        totals = [np.zeros((*each[:, 1:].shape, len(_NUDGES))) for each in options]
        for stage, number in enumerate(self.problem.families):
            grid, rows, visits = grids[stage], self.choices[stage].rows, self.visits[stage]
            points = np.flatnonzero(rows >= FIXED_ROWS)
            edges = options[number][rows[points]]
            chances, children, unsafe = grid.split(
                points, edges[:, :-1, :, None], edges[:, 1:, None, :]
            )
            costs = chances * (
                grid.costs[:, None, None] + grids[stage + 1].value_at(values[stage + 1], children)
            )
            costs = costs * visits[points, None, None, None] + UNSAFE * unsafe
            users = np.arange(len(totals[number]))[:, None] == rows[points]
            totals[number] += np.tensordot(users, costs, 1)
        for family, edges, costs in zip(self.families, options, totals, strict=True):
            family.edges = _cheapest_chain(edges, costs)

    def thin_out(self, map_price: float, price_of_share: float) -> None:
        for family, stages in zip(self.families, self.problem.members, strict=True):
            users = [self.choices[stage] for stage in stages]
            by_stage = np.full((len(users), len(family.maps)), UNSAFE)
            by_cell = np.zeros((*family.maps.shape, len(family.edges)))
            for losses, choice in zip(by_stage, users, strict=True):
                losses[: len(choice.by_map)] = choice.by_map
                by_cell[choice.map] += choice.by_cell
            family.thin_out(
                by_stage, by_cell, map_price, price_of_share * (family.edges.shape[1] - 2)
            )

    def steering(self) -> Steering:
        """The table as it stands, without the maps and rows that no stage uses."""
        rows: dict[tuple[int, ...], int] = {}
        maps: dict[tuple[int, ...], int] = {}
        numbers: dict[tuple[int, int], int] = {}
        stages = []
        for grid, number, choice in zip(
            self.problem.grids, self.problem.families, self.choices, strict=False
        ):
            if (number, choice.map) not in numbers:
                family = self.families[number]
                shares = np.diff(family.edges[family.maps[choice.map]]).tolist()
                cells = tuple(rows.setdefault(tuple(row), len(rows)) for row in shares)
                numbers[number, choice.map] = maps.setdefault(cells, len(maps))
            stages.append((grid.floor, choice.base, choice.shift, numbers[number, choice.map]))
        return Steering(
            message_bits=self.problem.message_bits,
            rows=tuple(rows),
            maps=tuple(maps),
            stages=tuple(stages),
        )


def _placements(grid: Grid, visits: Floats) -> tuple[Integers, Integers, Integers]:
    """Bases and shifts that lay a map over the median, and the first point of each cell."""
    median = grid.levels[min(int(np.searchsorted(visits.cumsum(), 0.5)), len(visits) - 1)]
    shifts = grid.stride_bits + np.arange(_SHIFTS)[:, None]
    steps = np.maximum(shifts - 2, grid.stride_bits)
    offsets = np.arange(-12, 13) << steps
    bases = (median - (CELLS // 2 << shifts) >> steps << steps) + offsets
    bases, shifts = (each.ravel() for each in np.broadcast_arrays(bases, shifts))
    starts = np.maximum(
        bases[:, None] + (np.arange(CELLS + 1) << shifts[:, None]), grid.floor << FRACTION_BITS
    )
    starts[:, 0], starts[:, 1], starts[:, -1] = 0, grid.floor << FRACTION_BITS, grid.levels[-1] + 1
    return bases, shifts, np.minimum(np.searchsorted(grid.levels, starts), len(grid.levels))


def _nudged(edges: Integers, reach: float) -> Integers:
    shares = np.diff(edges)
    room = np.sqrt(
        np.minimum(shares[:, :-1], shares[:, 1:])
        * edges[:, 1:-1].clip(0, edges[0, -1] - edges[:, 1:-1])
    )
    steps = np.pad(np.ceil(reach * room + 0.01).astype(np.int64), ((0, 0), (1, 1)))
    steps[:FIXED_ROWS] = 0
    nudged: Integers = np.clip(edges[..., None] + steps[..., None] * _NUDGES, 0, edges[0, -1])
    return nudged


def _cheapest_chain(edges: Integers, costs: Floats) -> Integers:
    """A branch's cost depends on its two edges alone, so the Viterbi algorithm finds each row."""
    costs = np.where(edges[:, :-1, :, None] <= edges[:, 1:, None, :], costs, np.inf)
    best, came_from = np.zeros(edges[:, 0].shape), []
    for branch in range(costs.shape[1]):
        ways = best[:, :, None] + costs[:, branch]
        best = ways.min(axis=1)
        came_from.append(ways.argmin(axis=1))
    rows, picks = np.arange(len(edges)), [best.argmin(axis=1)]
    for origins in reversed(came_from):
        picks.append(origins[rows, picks[-1]])
    return np.take_along_axis(edges, np.transpose(picks[::-1])[..., None], axis=2)[..., 0]
