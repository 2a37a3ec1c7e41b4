"""The corridor: bounds on R at every stage, which prove that all messages end at R = 1."""

import math
from functools import lru_cache
from itertools import accumulate
from operator import mul
from typing import NamedTuple

import numpy as np

from spherecore.codebook.steered.rule import Rule
from spherecore.design import TableOptions, limits
from spherecore.design.steering import RETUNE
from spherecore.errors import DesignError

# Below this, one message more in a share matters, so each R is tried. Above it, a bound serves.
FEW = 256


class Bounds(NamedTuple):
    least: int
    most: int


def prove_all(table: TableOptions) -> None:
    for rule in Rule.all_of(table).values():
        corridor_of(rule)


@lru_cache(maxsize=limits.MAX_RATES)
def corridor_of(rule: Rule) -> list[Bounds]:
    """Bounds on R before each stage, and after the last, where it is 1.

    Shares add up to R, so then every message has a codeword of its own.
    """
    k, stages = rule.steering.message_bits, range(len(rule.steering.stages))
    sizes = [len(rule.row(stage, 0)) for stage in stages]
    # How many messages the stages from each one on could tell apart, at best.
    capacities = list(accumulate(reversed(sizes), mul, initial=1))[::-1]
    if k >= capacities[0].bit_length():
        raise _unsound(k, 0, f"2^{k}", capacities[0])
    corridor = [Bounds(1 << k, 1 << k)]
    for stage in stages:
        corridor.append(least_and_most := _after(rule, stage, corridor[-1]))
        if (least_and_most.most // least_and_most.least).bit_length() > limits.MAX_CORRIDOR_BITS:
            raise DesignError(
                f"at stage {stage}, the steering for {k} bits lets the messages left spread over "
                f"more than {limits.MAX_CORRIDOR_BITS} bits, which is the limit; {RETUNE}"
            )
    if corridor[-1].most == 1:
        return corridor

    # The bounds are generous, so every R is followed before a table is refused.
    from spherecore.codebook.steered.census import take_census

    reached = take_census(rule, corridor, [0.0] * len(sizes)).corridor
    for stage, (bounds, capacity) in enumerate(zip(reached, capacities, strict=True)):
        if bounds.most > capacity:
            raise _unsound(k, stage - 1, _count(bounds.most), capacity)
    return reached


def _after(rule: Rule, stage: int, bounds: Bounds) -> Bounds:
    children = []
    for cell, (least, most) in rule.cell_ranges(stage, *bounds).items():
        row, few = rule.row(stage, cell), min(FEW, 1 << rule.mantissa_bits)
        if least < few:
            children.append(_shares_of_few(row, rule.share_bits, least, min(most, few - 1)))
        if most >= few:
            # A share is R times its part of the row, rounded down or up to a unit of the mantissa.
            smallest, exponent = min(filter(None, row)), rule.exponent(most)
            low = least * smallest >> rule.share_bits + (smallest < 1 << rule.share_bits)
            high = -(-(most >> exponent) * max(row) >> rule.share_bits) << exponent
            children.append(Bounds(max(low, 1 << rule.exponent(least)), high))
    return Bounds(min(child.least for child in children), max(child.most for child in children))


@lru_cache(maxsize=4096)
def _shares_of_few(row: tuple[int, ...], share_bits: int, least: int, most: int) -> Bounds:
    shares = np.diff(-(-np.arange(least, most + 1)[:, None] * np.cumsum([0, *row]) >> share_bits))
    return Bounds(int(shares[shares > 0].min()), int(shares.max()))


def _unsound(k: int, stage: int, left: str, capacity: int) -> DesignError:
    return DesignError(
        f"the steering for {k} bits does not end with one message left: stage {stage} can leave "
        f"{left} messages for amplitudes that tell only {_count(capacity)} apart, so the fault is "
        f"there or before; {RETUNE}"
    )


def _count(number: int) -> str:
    return f"{number:,}" if number < 1 << 20 else f"about 2^{math.log2(number):.2f}"
