"""How often the codewords in use take each branch.

The indices in use at a node are always a prefix of its range: the whole of it, or the part below a
limit, where 2^k or a rounded share cuts it short. Prefixes are followed stage by stage.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spherecore._support.arrays import Floats, Integers
from spherecore.codebook.sphere.counting import dropped_bits
from spherecore.codebook.sphere.table import Stage, Table

# A prefix that differs from none or all of its node by less probability than this is rounded off.
_NEGLIGIBLE = 1e-12
_FLOAT_BITS = 53


class _Prefixes(NamedTuple):
    nodes: Integers
    fractions: Floats  # the part of the node's range that is in use
    masses: Floats  # the probability of that part


def branch_usage(table: Table, message_bits: int, codewords: int) -> list[Floats]:
    """For each stage, the probability of [branch, state] over the first `codewords` indices."""
    table = _narrowed(table)
    root = table.root(message_bits)
    whole = np.zeros(len(table.stages[0].totals))
    fraction = min(codewords / table.count(0, root), 1.0)
    cut = _Prefixes(np.array([root]), np.array([fraction]), np.ones(1))
    usage = []
    for index, stage in enumerate(table.stages[:-1]):
        branches, totals = table.branches(index), np.maximum(stage.totals, 1)
        shares = np.diff(branches.thresholds, axis=0)

        # A cut prefix covers whole the branches below the one that it ends in, and part of that.
        limits = cut.fractions * totals[cut.nodes]
        ends = (branches.thresholds[1:-1, cut.nodes] < limits).sum(axis=0)
        last = ends * len(totals) + cut.nodes
        densities, rests = cut.masses / limits, limits - branches.thresholds.ravel()[last]
        covered = _sum_at(last, densities, shares.size).reshape(shares.shape)
        density = whole / totals
        for j in reversed(range(len(shares))):
            covered[j], density = density * shares[j], density + covered[j]

        flows = covered.reshape(len(shares), -1, table.trellis.states).sum(axis=1)
        places = ends * table.trellis.states + cut.nodes % table.trellis.states
        usage.append(flows + _sum_at(places, densities * rests, flows.size).reshape(flows.shape))

        # Each branch in use passes on a prefix of its child.
        children, sizes = branches.children.ravel(), np.maximum(branches.child_totals, 1).ravel()
        full = _Prefixes(children, (shares << branches.shifts).ravel() / sizes, covered.ravel())
        parts = rests * np.exp2(branches.shifts.ravel()[last]) / sizes[last]
        nodes = len(table.stages[index + 1].totals)
        whole, cut = _merge(nodes, full, _Prefixes(children[last], parts, densities * rests))
    return usage


def _merge(nodes: int, *groups: _Prefixes) -> tuple[Floats, _Prefixes]:
    """Add up the prefixes that cover their nodes, and list those that do not."""
    whole, cuts = np.zeros(nodes), []
    for group in groups:
        short = np.flatnonzero(group.masses * (1 - group.fractions) > _NEGLIGIBLE)
        cuts.append([field[short] for field in group])
        group.masses[short] = 0
        # NO_CHILD is -1, and its bin is dropped.
        whole += _sum_at(group.nodes + 1, group.masses, nodes + 1)[1:]
    return whole, _Prefixes(*map(np.concatenate, zip(*cuts, strict=True)))


def _sum_at(places: Integers, values: Floats, size: int) -> Floats:
    return np.bincount(places, values, size).astype(np.float64, copy=False)


def _narrowed(table: Table) -> Table:
    """The same table to the precision of a float, in machine integers, which are far faster."""
    if all(stage.totals.dtype == np.int64 for stage in table.stages):
        return table
    stages = []
    for stage in table.stages:
        counts = stage.counts()
        exponents = dropped_bits(counts, _FLOAT_BITS)
        stages.append(Stage(stage.budgets, (counts >> exponents).astype(np.int64), exponents))
    return replace(table, stages=tuple(stages))
