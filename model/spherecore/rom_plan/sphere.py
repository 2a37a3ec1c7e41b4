"""The table, split among a ring of engines.

With P lanes, engine e holds the stages e, e + P, e + 2P, ..., and a block goes N / P rounds of the
ring. A node's position is `budget * states + state`, and its address is that plus an offset.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate, pairwise

import numpy as np

from spherecore._support.arrays import Integers
from spherecore.codebook.sphere.table import Table
from spherecore.codebook.sphere.trellis import Section
from spherecore.rom_plan.images import Image, bits_for
from spherecore.rom_plan.plan import RomPlan
from spherecore.rom_plan.slicing import Slicing


@dataclass(frozen=True, eq=False)
class SpherePlan(RomPlan):
    """A sphere's `table`, with the widths and the rows that all its engines share."""

    table: Table

    @property
    def table_bits(self) -> int:
        """What the shaper's ROMs hold."""
        images = (image for engine in self.engines for image in engine.shaper_images)
        return self.row_moves.bits + sum(image.bits for image in images)

    @cached_property
    def engines(self) -> tuple["EnginePlan", ...]:
        """Each lane's part."""
        return tuple(EnginePlan(self, lane) for lane in range(self.lanes))

    @cached_property
    def exponent_bounds(self) -> list[tuple[int, int]]:
        """The least and the greatest exponent of each stage, among the nodes with any paths."""
        live = (stage.exponents[stage.totals > 0] for stage in self.table.stages)
        return [(int(exponents.min()), int(exponents.max())) for exponents in live]

    @cached_property
    def longest_shifts(self) -> list[int]:
        """For each stage, how far the exponent can fall along a branch with a share."""
        stages = map(self.table.branches, range(self.table.length))
        return [int(b.shifts[b.thresholds[1:] > b.thresholds[:-1]].max()) for b in stages]

    @cached_property
    def slicing(self) -> Slicing:
        """The shaper's rows: a stage takes in the bits from its exponent up to its parent's."""
        bounds = pairwise([self.exponent_bounds[0], *self.exponent_bounds[:-1]])
        extents = [range(low, max(high, above)) for (_, above), (low, high) in bounds]
        return Slicing.narrowest(extents, self.lanes, max(self.table.rates))

    @property
    def rates(self) -> tuple[int, ...]:
        return self.table.rates

    @cached_property
    def address_bits(self) -> int:
        """The width of a node's address in the largest engine."""
        return bits_for(max(engine.depth for engine in self.engines) - 1)

    @cached_property
    def exponent_bits(self) -> int:
        """The width of an exponent that is counted from the base of its span."""
        return bits_for(max(map(len, self.slicing.spans)))

    @property
    def state_bits(self) -> int:
        """The width of a Markov state."""
        return bits_for(self.table.trellis.states - 1)

    @property
    def position_bits(self) -> int:
        """The width of a node's position."""
        return bits_for((self.max_budget + 1) * self.table.trellis.states - 1)

    @property
    def max_budget(self) -> int:
        """The largest budget that a block starts with."""
        return max(self.table.roots.values())

    def offset(self, stage: int) -> int:
        """What turns the position of one of a stage's nodes into its address."""
        first_position = self.table.stages[stage].budgets.start * self.table.trellis.states
        return self.engines[stage % self.lanes].first_addresses[stage] - first_position


@dataclass(frozen=True, eq=False)
class EnginePlan:
    """One engine's part of the table. Stages with the same costs are of the same kind."""

    plan: SpherePlan
    lane: int

    @property
    def stages(self) -> range:
        """The engine's stage in each round."""
        return range(self.lane, self.plan.table.length, self.plan.lanes)

    @property
    def branches(self) -> int:
        """The amplitudes of its widest alphabet."""
        return self.sections[0].branches

    @cached_property
    def sections(self) -> list[Section]:
        """One of each kind, widest alphabet first."""
        distinct = {_signature(section): section for section in map(self._section, self.stages)}
        return sorted(distinct.values(), key=lambda section: -section.branches)

    @cached_property
    def first_addresses(self) -> dict[int, int]:
        """Wide alphabets come first, so that their extra thresholds fill a ROM without gaps."""
        stages = sorted(self.stages, key=lambda stage: -self._section(stage).branches)
        return dict(zip(stages, accumulate(map(self._nodes, stages), initial=0), strict=False))

    @cached_property
    def depth(self) -> int:
        """How many nodes it holds."""
        return sum(map(self._nodes, self.stages))

    @property
    def shaper_images(self) -> tuple[Image, ...]:
        """All that the shaper's engine reads."""
        return self.exponents, *self.thresholds, self.kinds, self.steps, self.jumps

    @cached_property
    def exponents(self) -> Image:
        """By address: the node's exponent, counted from the base of its span."""
        base, bounds = self.plan.slicing.base, self.plan.exponent_bounds
        width = bits_for(max(bounds[stage][1] - base(stage) for stage in self.stages))
        stages = list(self.first_addresses)
        return self._by_address("exponents", stages, (width,), lambda s: [self._exponents(s)])

    @cached_property
    def thresholds(self) -> tuple[Image, ...]:
        """By address: thresholds 1, 2, ..., in one image for each size of alphabet."""

        def columns(branches: slice, stage: int) -> list[Integers]:
            return list(self.plan.table.branches(stage).thresholds[branches])

        images = []
        for first, stop in pairwise(sorted({1, *(s.branches for s in self.sections)})):
            stages = [s for s in self.first_addresses if self._section(s).branches >= stop]
            widths = (self._total_bits(stages),) * (stop - first)
            fill = partial(columns, slice(first, stop))
            images.append(self._by_address(f"thresholds{first}", stages, widths, fill))
        return tuple(images)

    @cached_property
    def counts(self) -> Image:
        """By address: the node's exponent, as above, and its total. This one is the deshaper's."""
        stages, nodes = list(self.first_addresses), self.plan.table.stages
        widths = self.exponents.width, self._total_bits(stages)
        return self._by_address(
            "counts", stages, widths, lambda stage: [self._exponents(stage), nodes[stage].totals]
        )

    @cached_property
    def kinds(self) -> Image:
        """By round: the stage's index in `sections`."""
        kinds = {_signature(section): kind for kind, section in enumerate(self.sections)}
        return self.by_round("kinds", lambda stage: kinds[_signature(self._section(stage))])

    @cached_property
    def steps(self) -> Image:
        """By branch: how far the position falls, plus states - 1; and the next state."""
        states = self.plan.table.trellis.states

        def step(section: Section) -> Integers:
            falls = section.costs * states + np.arange(states) - section.next_states
            return np.where(section.costs <= self.plan.max_budget, falls + states - 1, 0)

        next_states = self.by_branch(lambda section: section.next_states)
        return Image.of(self.named("steps"), self.by_branch(step), next_states)

    @cached_property
    def jumps(self) -> Image:
        """By round: what to add to an address and to an exponent, for the next stage's use."""
        plan, last = self.plan, self.plan.table.length - 1
        bias, base = plan.table.trellis.states - 1, plan.slicing.base

        def address_jump(stage: int) -> int:
            jump = plan.offset(min(stage + 1, last)) - plan.offset(stage) + bias
            return jump % (1 << plan.address_bits)

        def exponent_jump(stage: int) -> int:
            return (base(stage) - base(min(stage + 1, last))) % (1 << plan.exponent_bits)

        return self.by_round("jumps", address_jump, exponent_jump)

    def named(self, name: str) -> str:
        """A name that no other lane has."""
        return f"lane{self.lane}_{name}"

    def by_round(self, name: str, *columns: Callable[[int], int]) -> Image:
        """An image with a word for each round, whose columns are functions of the stage."""
        return Image.of(self.named(name), *([f(stage) for stage in self.stages] for f in columns))

    def by_branch(self, values: Callable[[Section], Integers], other: int = 0) -> list[int]:
        """A column whose address is the kind, the state and the branch, from high bits to low."""
        shape = len(self.sections), 1 << self.plan.state_bits, 1 << bits_for(self.branches - 1)
        column = np.full(shape, other)
        for kind, section in enumerate(self.sections):
            column[kind, : section.costs.shape[1], : section.branches] = values(section).T
        return list(map(int, column.flat))

    def _by_address(
        self,
        name: str,
        stages: list[int],
        widths: tuple[int, ...],
        columns: Callable[[int], list[Integers]],
    ) -> Image:
        def fill() -> Sequence[Sequence[int]]:
            parts = zip(*map(columns, stages), strict=True)
            return [np.concatenate(column).tolist() for column in parts]

        return Image(self.named(name), sum(map(self._nodes, stages)), widths, fill)

    def _exponents(self, stage: int) -> Integers:
        nodes = self.plan.table.stages[stage]
        return np.where(nodes.totals > 0, nodes.exponents - self.plan.slicing.base(stage), 0)

    def _section(self, stage: int) -> Section:
        return self.plan.table.trellis.sections[stage]

    def _nodes(self, stage: int) -> int:
        return len(self.plan.table.stages[stage].totals)

    def _total_bits(self, stages: list[int]) -> int:
        return bits_for(max(self.plan.table.stages[stage].totals.max() for stage in stages))


def _signature(section: Section) -> bytes:
    return section.costs.tobytes() + section.next_states.tobytes()
