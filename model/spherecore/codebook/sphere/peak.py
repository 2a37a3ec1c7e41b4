"""The energy of the most energetic codeword in use."""

import heapq

import numpy as np

from spherecore._support.arrays import Integers
from spherecore.codebook.sphere.table import Table


def peak_energy(table: Table, message_bits: int, codewords: int) -> int:
    """Search best first, guided by a bound that ignores which indices are in use.

    The first path to reach the end with an index left is a codeword, and none can beat it.
    """
    bounds = _energy_bounds(table)
    queue = [(0, 0, table.roots[message_bits], 0, codewords, 0)]
    seen = set()
    while True:
        _, minus_stage, budget, state, in_use, energy = heapq.heappop(queue)
        stage = -minus_stage
        if stage == table.length:
            return energy
        if (stage, budget, state, in_use) in seen:
            continue
        seen.add((stage, budget, state, in_use))
        energies = table.trellis.sections[stage].energies
        for branch in table.shares(stage, budget, state):
            if (share := min(branch.share, in_use)) > 0:
                spent = energy + int(energies[branch.amplitude // 2])
                child: tuple[int, int] = branch.child
                bound = spent + int(bounds[stage + 1][table.node(stage + 1, *child)])
                heapq.heappush(queue, (-bound, minus_stage - 1, *child, share, spent))
            in_use -= share


def _energy_bounds(table: Table) -> list[Integers]:
    """For each node, the most energy on any path of nonempty shares from it to the end."""
    bounds = [np.zeros(len(table.stages[-1].totals), dtype=np.int64)]
    for stage in reversed(range(table.length)):
        branches = table.branches(stage)
        energies = table.trellis.sections[stage].energies[:, None] + bounds[-1][branches.children]
        live = branches.thresholds[1:] > branches.thresholds[:-1]
        bounds.append(np.where(live, energies, 0).max(axis=0))
    return bounds[::-1]
