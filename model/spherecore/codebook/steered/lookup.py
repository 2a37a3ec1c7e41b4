"""`Rule`'s choice of row, for compiled code."""

import numpy as np

from spherecore._support.compilation import inlined
from spherecore.codebook.steered.rule import FRACTION_BITS, Arrays


@inlined
def small_level(number: int) -> int:
    """The level of a number from 1 to 2^24, which is the top of its form as a float."""
    bits = np.float32(np.int32(number)).view(np.int32)
    return int(bits >> 23 - FRACTION_BITS) - (127 << FRACTION_BITS)


@inlined
def bit_length(number: int) -> int:
    return (small_level(number) >> FRACTION_BITS) + 1


@inlined
def steering_of(rule: Arrays, stage: int) -> tuple[int, int, int, int, int]:
    """What `row_at` needs of a stage, read once so that it stays in registers."""
    floor, base, shift, number, _ = rule.stages[stage]
    return floor << FRACTION_BITS, base, shift, number * rule.cells, rule.cells - 1


@inlined
def row_at(maps: np.ndarray, steering: tuple[int, int, int, int, int], level: int) -> np.uintp:
    """Where the row for this level starts in `edges`."""
    floor, base, shift, first, last = steering
    cell = min(max(level - base >> shift, 1), last) * (level >= floor)
    return np.uintp(maps[np.uintp(first + cell)])
