"""The table of a trellis: how many messages each node can still tell apart.

Every kind of table has one form. A node's count is `total << exponent`. It gives each child a
share, the child's count rounded down to a multiple of `1 << exponent`, and its thresholds are the
running sums of those shares. The model and the hardware both work from this form alone.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Integers
from spherecore.codebook.interface import Branch
from spherecore.codebook.sphere.trellis import Section, Trellis
from spherecore.errors import DesignError

# Python integers (dtype object) where counts can be wide, and int64 where they cannot.
Counts = NDArray[Any]
NO_CHILD = -1


@dataclass(frozen=True, eq=False)
class Stage:
    """The nodes before one amplitude, numbered (budget - budgets.start) * states + state."""

    budgets: range
    totals: Counts
    exponents: Integers

    def gather(self, nodes: Integers) -> tuple[Counts, Integers]:
        """The totals and exponents of some nodes; both are 0 for NO_CHILD."""
        return np.append(self.totals, 0).take(nodes), np.append(self.exponents, 0).take(nodes)

    def counts(self) -> Counts:
        counts = self.totals.astype(object)
        return counts << self.exponents.astype(object) if self.exponents.any() else counts


def find_children(section: Section, budgets: range, next_budgets: range) -> Integers:
    """The node that each [branch, node] leads to in the next stage, or NO_CHILD."""
    states = section.costs.shape[1]
    offsets = section.next_states - (section.costs + next_budgets.start) * states
    starts = np.arange(budgets.start, budgets.stop, dtype=np.int64) * states
    children: Integers = (starts[:, None] + offsets[:, None, :]).reshape(section.branches, -1)
    children[(children < 0) | (children >= len(next_budgets) * states)] = NO_CHILD
    return children


@dataclass(frozen=True, eq=False)
class Branches:
    """The branches that leave one stage. The arrays are indexed [branch, node]."""

    children: Integers
    child_totals: Counts
    # How far the exponent falls along each branch: the message bits that it brings into view.
    shifts: Integers
    # Branch j holds the windows from thresholds[j] up to thresholds[j + 1].
    thresholds: Counts


@dataclass(frozen=True, eq=False)
class Table:
    """N + 1 stages, and for each number of message bits the budget that its blocks start with."""

    trellis: Trellis
    stages: tuple[Stage, ...]
    roots: dict[int, int]

    @property
    def length(self) -> int:
        return len(self.trellis.sections)

    @property
    def rates(self) -> tuple[int, ...]:
        return tuple(self.roots)

    @property
    def nodes(self) -> int:
        return sum(len(stage.totals) for stage in self.stages[:-1])

    @cached_property
    def window_bits(self) -> int:
        """The width of the widest total, and so of every comparison."""
        return max(int(stage.totals.max()) for stage in self.stages).bit_length()

    @cached_property
    def index_bits(self) -> int:
        """Enough bits for the index of any path, codeword or not."""
        return int(self.stages[0].counts().max()).bit_length()

    def node(self, stage: int, budget: int, state: int = 0) -> int:
        budgets = self.stages[stage].budgets
        if budget not in budgets:
            return NO_CHILD
        return (budget - budgets.start) * self.trellis.states + state

    def root(self, message_bits: int) -> int:
        return self.node(0, self.roots[message_bits])

    def count(self, stage: int, node: int) -> int:
        nodes = self.stages[stage]
        return 0 if node == NO_CHILD else int(nodes.totals[node]) << int(nodes.exponents[node])

    def shares(self, stage: int, budget: int, state: int) -> Iterator[Branch]:
        """The branches of one node, in big integers. A child is its budget and its state."""
        section, node = self.trellis.sections[stage], self.node(stage, budget, state)
        exponent = int(self.stages[stage].exponents[node])
        unclaimed = self.count(stage, node)
        for j in range(section.branches):
            child = budget - int(section.costs[j, state]), int(section.next_states[j, state])
            paths = self.count(stage + 1, self.node(stage + 1, *child))
            # An exact table rounds nothing, so there a share is simply the child's paths.
            share = min(paths >> exponent << exponent, unclaimed)
            unclaimed -= share
            yield Branch(2 * j + 1, share, child)

    def children(self, stage: int) -> Integers:
        here, following = self.stages[stage : stage + 2]
        return find_children(self.trellis.sections[stage], here.budgets, following.budgets)

    def branches(self, stage: int) -> Branches:
        here, children = self.stages[stage], self.children(stage)
        totals, exponents = self.stages[stage + 1].gather(children)
        shifts = np.where((totals > 0) & (here.totals > 0), here.exponents - exponents, 0)
        thresholds = np.zeros((len(children) + 1, len(here.totals)), dtype=totals.dtype)
        for j, shares in enumerate(totals >> shifts if shifts.any() else totals):
            thresholds[j + 1] = thresholds[j] + shares
        return Branches(children, totals, shifts, np.minimum(thresholds, here.totals))

    def prove_invertible(self) -> None:
        """Check, at every node, what makes shaping one-to-one.

        If each node's shares cover its count, and no share exceeds its child's count, then every
        index below a root's count follows one path to the end and arrives there as zero.
        """
        for index, stage in enumerate(self.stages[:-1]):
            branches = self.branches(index)
            if (branches.shifts < 0).any() or (branches.thresholds[-1] < stage.totals).any():
                raise DesignError(f"the table is not invertible at stage {index}")
        if self.stages[-1].counts().max() > 1:
            raise DesignError("the table is not invertible at its last stage")
        if any(self.count(0, self.root(k)) < 1 << k for k in self.roots):
            raise DesignError("the table is not invertible at its root")

    @cached_property
    def fingerprint(self) -> str:
        """Sixteen hex digits that differ between codebooks. They are part of the file formats."""
        digest = hashlib.sha256(f"{list(self.roots.items())}".encode())
        for section in dict.fromkeys(self.trellis.sections):
            digest.update(f"{section.costs.tolist()}{section.next_states.tolist()}".encode())
        for stage in self.stages:
            digest.update(f"{stage.budgets.start}:{','.join(map(hex, stage.totals))}".encode())
            digest.update(stage.exponents.astype("<i8").tobytes())
        return digest.hexdigest()[:16]
