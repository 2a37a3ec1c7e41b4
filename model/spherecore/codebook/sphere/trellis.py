"""The shape of a design's trellis: what each amplitude costs, and which state follows it.

A block is a path of N branches, and a codeword is a path whose costs stay within a budget.
Amplitude 2j + 1 is branch j. A node is a remaining budget and a state; the state holds the
previous amplitude of each Markov channel, so a trellis without memory has just one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from spherecore._support.arrays import Floats, Integers
from spherecore.design import Channel, Design
from spherecore.design.channel import target_rows
from spherecore.design.section import as_written
from spherecore.design.unshaped import branch_energies, weight_factor

FORBIDDEN = 1 << 40  # a cost beyond every budget


@dataclass(frozen=True, eq=False)
class Section:
    """The branches of one stage. The arrays are indexed [branch, state]."""

    channel: int
    # The shaper's, which has the channel's unshaped bits in it.
    weight: int
    # The weighted energy of each branch.
    energies: Integers
    costs: Integers
    next_states: Integers
    # The channel's previous amplitude in each state, as a branch; None where it plays no part.
    previous: Integers | None
    # Self-information in bits under the target, for analysis only; None for an energy channel.
    information: Floats | None

    @property
    def branches(self) -> int:
        return len(self.costs)

    @property
    def state_place(self) -> int:
        """What this channel's latest branch counts for in the state; 0 if it has no memory."""
        return int(self.next_states[:2, 0].max())

    @cached_property
    def max_cost(self) -> int:
        return int(self.costs[self.costs < FORBIDDEN].max())


@dataclass(frozen=True, eq=False)
class Trellis:
    """One section for each amplitude of a block. Stages that are alike share a section."""

    sections: tuple[Section, ...]
    # Costs are divided by their common factor, which shrinks the table and changes no codeword.
    cost_unit: int

    @classmethod
    def of(cls, design: Design) -> Self:
        first, later = _sections(design)
        distinct = first + later * (design.block_length > 1)
        unit = math.gcd(*(np.gcd.reduce(s.costs[s.costs < FORBIDDEN]) for s in distinct)) or 1
        reduced = {
            s: replace(s, costs=np.where(s.costs < FORBIDDEN, s.costs // unit, FORBIDDEN))
            for s in distinct
        }
        return cls(tuple(reduced[s] for s in first + later * (design.block_length - 1)), unit)

    @property
    def channels(self) -> int:
        return self.sections[-1].channel + 1

    @property
    def states(self) -> int:
        return int(self.sections[0].costs.shape[1])

    @cached_property
    def max_cost(self) -> int:
        """A budget that every sequence fits."""
        return sum(section.max_cost for section in self.sections)

    @property
    def min_energy(self) -> int:
        return sum(int(section.energies[0]) for section in self.sections)


def _sections(design: Design) -> tuple[list[Section], list[Section]]:
    """Each channel's section for its first use, and for all later ones."""
    radices = [channel.ask // 2 if channel.transitions else 1 for channel in design.channels]
    states = np.arange(math.prod(radices))
    first: list[Section] = []
    later: list[Section] = []
    for index, (channel, weight) in enumerate(zip(design.channels, design.weights, strict=True)):
        branches = np.arange(channel.shaped_ask // 2)[:, None]
        place = math.prod(radices[:index])
        previous = states // place % radices[index]
        next_states = states + (branches % radices[index] - previous) * place
        for sections, rows in zip((first, later), target_rows(channel), strict=True):
            if sections is later and not channel.transitions:
                later.append(first[-1])
                continue
            costs, information = (
                _target_costs(rows, design) if rows else _energy_costs(channel, weight, design)
            )
            row = previous % costs.shape[1]
            sections.append(
                Section(
                    channel=index,
                    weight=weight * weight_factor(channel),
                    energies=weight * branch_energies(channel),
                    costs=costs[:, row],
                    next_states=next_states,
                    previous=previous if sections is later else None,
                    information=None if information is None else information[:, row],
                )
            )
    return first, later


def _energy_costs(channel: Channel, weight: int, design: Design) -> tuple[Integers, None]:
    """Amplitude a = 2j + 1 costs w (a^2 - 1) / 8 = w j (j + 1) / 2, in steps, rounded half up."""
    j = np.arange(channel.shaped_ask // 2, dtype=np.int64)[:, None]
    step = design.table.cost_step
    return (weight * weight_factor(channel) * j * (j + 1) + step) // (2 * step), None


def _target_costs(rows: Sequence[Sequence[float]], design: Design) -> tuple[Integers, Floats]:
    """A branch costs the self-information that it has beyond the most probable branch."""
    exact = [[as_written(p) for p in row] for row in rows]
    exact = [[p / total for p in row] for row, total in zip(exact, map(sum, exact), strict=True)]
    largest = max(map(max, exact))
    step, scale = design.table.cost_step, design.weight_scale
    costs = [
        [
            (_floor_log2((largest / p) ** (2 * design.resolution * scale)) + step) // (2 * step)
            if p
            else FORBIDDEN
            for p in row
        ]
        for row in exact
    ]
    information = [[-math.log2(p) if p else 0.0 for p in row] for row in exact]
    return np.array(costs, dtype=np.int64).T, np.array(information).T


def _floor_log2(ratio: Fraction) -> int:
    return (ratio.numerator // ratio.denominator).bit_length() - 1
