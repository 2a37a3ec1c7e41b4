"""A wide table as its kernel holds it: each count as a float and in digits, and no links.

The digits have 56 bits in lanes of 64, so that vectors can add them, and the carries can wait until
the end of a *run* of stages.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Floats, Integers
from spherecore._support.vectors import aligned_zeros
from spherecore.codebook.sphere.table import Stage, Table

DIGIT_BYTES = 7
DIGIT_BITS = 8 * DIGIT_BYTES
# Widths are multiples of this many digits, which is half a vector and half a cache line.
HALF = 4

# The counts that can be added without a carry; it is also the most that one stage can pass over.
MOST_COUNTS = 127
# About how far a run may narrow an index down, which leaves a float some bits to spare.
_RUN_BITS = 32
# Each run has a unit in which its counts are below 2 to this power.
_FLOAT_RANGE = 1000
# An offset that leads to no node of any table.
_FAR = 1 << 30

# A stage's branches, and where it starts in `offsets`. The rest describes its children: how many
# there are, where they start in `floats` and in `digits`, and the digits of each.
STAGE = np.dtype(
    [(name, np.uint64) for name in ("branches", "offsets", "nodes", "floats", "digits", "width")]
)
# A run's stages, and the digits of an index that enters it.
RUN = np.dtype([(name, np.uint64) for name in ("start", "stop", "width")])


class WideTable(NamedTuple):
    """After its own nodes, each stage has a dead end of count 0, for every missing child."""

    stages: NDArray[np.void]
    runs: NDArray[np.void]
    has_states: bool
    # [stage, state, branch]: the child's number less the node's, modulo 2^32.
    offsets: NDArray[np.uint32]
    # Likewise: where the child's state starts within the next stage's `offsets`.
    next_rows: NDArray[np.uint32]
    # [stage, node], each in the unit of the run that leads to it.
    floats: Floats
    # [stage, node, digit], least significant first.
    digits: Integers
    # [run, digit]: what a digit is worth in the run's unit.
    weights: Floats


def wide_table(table: Table) -> WideTable:
    sections, children = table.trellis.sections, table.stages[1:]
    own_bits = [int(stage.counts().max()).bit_length() for stage in table.stages]
    bits = np.maximum.accumulate(own_bits[::-1])[::-1]
    widths = HALF * (bits // (HALF * DIGIT_BITS) + 1)

    stages = np.zeros(table.length, STAGE)
    stages["branches"] = branches = [section.branches for section in sections]
    stages["nodes"] = nodes = np.array([len(stage.totals) for stage in children])
    stages["width"] = widths[1:]
    stages["offsets"], _ = _starts([section.costs.size for section in sections])
    stages["floats"], float_count = _starts(nodes + 1)
    stages["digits"], digit_count = _starts((nodes + 1) * widths[1:])
    runs = np.array([(start, stop, widths[start]) for start, stop in _runs(branches)], RUN)
    units = np.maximum(bits[runs["start"]] - _FLOAT_RANGE, 0)
    powers = DIGIT_BITS * np.arange(widths[0]) - units[:, None]
    weights: Floats = np.ldexp(1.0, np.minimum(powers, _FLOAT_RANGE))

    floats, digits = np.empty(float_count), aligned_zeros(1, digit_count, np.int64)[0]
    for run, (start, stop, _) in enumerate(runs.tolist()):
        for index in range(start, stop):
            counts, stage = _digits_of(children[index], widths[index + 1]), stages[index]
            digits[stage["digits"] :][: counts.size] = counts.ravel()
            worth = counts * weights[run, : stage["width"]]
            floats[stage["floats"] :][: len(counts)] = worth.sum(axis=1)

    has_states = table.trellis.states > 1
    return WideTable(stages, runs, has_states, *_steps(table), floats, digits, weights)


def _steps(table: Table) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """The `offsets` and the `next_rows`."""
    sections, states = table.trellis.sections, np.arange(table.trellis.states)
    offsets, next_rows = [], []
    for index, section in enumerate(sections):
        here, following = table.stages[index : index + 2]
        fall = here.budgets.start - following.budgets.start - section.costs
        offsets.append((fall * len(states) + section.next_states - states).T)
        next_rows.append(section.next_states.T * sections[(index + 1) % len(sections)].branches)
    return (
        np.concatenate(offsets, axis=None).clip(-_FAR, _FAR).astype(np.uint32),
        np.concatenate(next_rows, axis=None).astype(np.uint32),
    )


def _runs(branches: Sequence[int]) -> Iterator[tuple[int, int]]:
    start, counts, bits = 0, 0, 0.0
    for stage, each in enumerate(branches):
        counts, bits = counts + each - 1, bits + math.log2(each)
        if counts > MOST_COUNTS or bits > _RUN_BITS:
            yield start, stage
            start, counts, bits = stage, each - 1, math.log2(each)
    yield start, len(branches)


def _starts(sizes: Sequence[int] | Integers) -> tuple[Integers, int]:
    ends = np.cumsum(sizes)
    return ends - sizes, int(ends[-1])


def _digits_of(stage: Stage, width: int) -> Integers:
    """[node, digit], with the dead end."""
    size = DIGIT_BYTES * int(width)
    packed = b"".join(count.to_bytes(size, "little") for count in [*stage.counts(), 0])
    unaligned = np.ndarray((len(packed) // DIGIT_BYTES,), "<i8", packed + b"\0", 0, (DIGIT_BYTES,))
    digits: Integers = unaligned & (1 << DIGIT_BITS) - 1
    return digits.reshape(-1, width)
