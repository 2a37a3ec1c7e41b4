"""Counting paths backward through a trellis: exactly, or rounded down in one of two ways."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spherecore._support.arrays import Integers
from spherecore.codebook.sphere.table import Counts, Stage, Table, find_children
from spherecore.codebook.sphere.trellis import Trellis
from spherecore.design import limits
from spherecore.errors import DesignError

_NARROW_NODE_BYTES = 16


@dataclass(frozen=True)
class Precision:
    """Exact without `mantissa_bits`; else the published rounding, or that of each branch."""

    mantissa_bits: int | None = None
    per_branch: bool = False


def count_paths(trellis: Trellis, budgets: Sequence[range], precision: Precision) -> list[Stage]:
    """The paper's recursion, T[s, b] = sum over j of T[s + 1, b - cost(j)], on given budgets."""
    nodes = len(budgets[-1]) * trellis.states
    ones = np.ones(nodes, dtype=np.int64 if precision.per_branch else object)
    stages = [Stage(budgets[-1], ones, np.zeros(nodes, dtype=np.int64))]
    for section, here in zip(reversed(trellis.sections), reversed(budgets[:-1]), strict=True):
        totals, exponents = stages[-1].gather(find_children(section, here, stages[-1].budgets))
        stages.append(Stage(here, *_add(totals, exponents, precision)))
    return stages[::-1]


def _add(totals: Counts, exponents: Integers, precision: Precision) -> tuple[Counts, Integers]:
    if precision.mantissa_bits and precision.per_branch:
        return _add_rounded_branches(totals, exponents, precision.mantissa_bits)
    sums = totals.sum(axis=0)
    if precision.mantissa_bits:
        dropped = dropped_bits(sums, precision.mantissa_bits)
        sums = sums >> dropped << dropped
    return sums, np.zeros(len(sums), dtype=np.int64)


def _add_rounded_branches(
    totals: Counts, exponents: Integers, mantissa_bits: int
) -> tuple[Counts, Integers]:
    """Choose the node's exponent first, and round each child to it, so that sums stay narrow."""
    largest = exponents.max(axis=0)
    shares = totals >> np.minimum(largest - exponents, 63)
    # The sums are below 2^53, where frexp gives their bit length exactly.
    excess = np.maximum(np.frexp(shares.sum(axis=0))[1] - mantissa_bits, 0)
    sums = (shares >> excess).sum(axis=0)
    return sums, np.where(sums > 0, largest + excess, 0)


def dropped_bits(counts: Counts, mantissa_bits: int) -> Integers:
    """How many low bits each count loses when only its top `mantissa_bits` are kept."""
    lengths = np.fromiter(map(int.bit_length, counts.tolist()), np.int64, len(counts))
    return np.maximum(lengths - mantissa_bits, 0)


def factor_exponents(table: Table, mantissa_bits: int) -> Table:
    """Move the zeros that the published rounding leaves from the totals into the exponents.

    A node's exponent is at most that of each child's mantissa, so that shares are whole counts,
    and at most that of each parent, so that the window onto the message only ever moves down.
    """
    stages = []
    ceiling = np.full(len(table.stages[0].totals), table.index_bits)
    for index, stage in enumerate(table.stages[:-1]):
        following, children = table.stages[index + 1], table.children(index)
        live = following.gather(children)[0] > 0
        zeros = np.append(dropped_bits(following.totals, mantissa_bits), 0)[children]
        exponents = np.minimum(np.where(live, zeros, ceiling).min(axis=0), ceiling)
        stages.append(Stage(stage.budgets, stage.totals >> exponents, exponents * live.any(axis=0)))
        ceiling = np.full(len(following.totals), table.index_bits)
        np.minimum.at(ceiling, children[live], np.broadcast_to(exponents, live.shape)[live])
    return Table(table.trellis, (*stages, table.stages[-1]), table.roots)


def check_size(trellis: Trellis, budgets: int, precision: Precision, count_bits: int) -> None:
    """Refuse a table with this many budgets in each stage, if it is past the limits."""
    nodes = budgets * trellis.states * len(trellis.sections)
    branches = budgets * trellis.states * sum(section.branches for section in trellis.sections)
    # A Python integer has a header, and on average half of the root's bits; kernels hold a copy.
    size = nodes * (_NARROW_NODE_BYTES if precision.per_branch else 48 + count_bits // 5)
    excess = _excess(branches, size)
    if excess <= 1:
        return
    fixes = []
    if _excess(branches, _NARROW_NODE_BYTES * nodes) <= 1:
        fixes.append('set mantissa_bits = 16 and rounding = "branch" under [table]')
    # A step near the largest cost would leave nothing to shape with.
    if 4 * excess < max(section.max_cost for section in trellis.sections):
        factor = math.ceil(1.1 * excess) * trellis.cost_unit
        fixes.append(f"make cost_step under [table] {factor} times as large")
    # The stages and the budgets both grow with the block.
    uses = int(0.9 * len(trellis.sections) / trellis.channels / math.sqrt(excess))
    if uses > 0:
        fixes.append(f"shorten block_length to about {uses}, at the same rate")
    raise DesignError(
        f"the table would have {branches:,} branches in {size / 1e9:,.1f} GB, and the limits are "
        f"{limits.MAX_TABLE_BRANCHES:,} branches and {limits.MAX_TABLE_BYTES / 1e9:.0f} GB; "
        + (", or ".join(fixes) or "use fewer channels, smaller alphabets or a larger cost_step")
        + "; `spherecore tune --kind steered` finds a table that hardly grows"
        * (trellis.states == 1)
    )


def _excess(branches: int, size: int) -> float:
    return max(branches / limits.MAX_TABLE_BRANCHES, size / limits.MAX_TABLE_BYTES)
