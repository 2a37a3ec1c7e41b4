"""From a rich table to a bare one, by raising the price of a bit of ROM.

Each turn is a step of policy iteration on the mean cost, with the rows and maps that are still
worth their price. No budget enters, so a rate gets the same tables whatever else the design has.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from spherecore._support.arguments import as_whole
from spherecore.codebook.steered.corridor import FEW
from spherecore.design import Design
from spherecore.design.limits import MAX_STEERED_BITS
from spherecore.design.steering import Steering
from spherecore.errors import InputError
from spherecore.rom_plan import bits_for
from spherecore.tuning.steered.family import CELLS, Family
from spherecore.tuning.steered.problem import Problem
from spherecore.tuning.steered.sweep import Sweeps

# In bits of divergence a block, for a bit of ROM.
_FIRST_PRICE, _LAST_PRICE = 2e-6, 2e-3
_ADDRESS_BITS = 7
# Coarse and fine nudges take turns.
_REACHES = (0.03, 0.01)
# The time of a turn grows with the block, while what one more turn gains falls.
_STAGE_TURNS, _LEAST_TURNS, _MOST_TURNS = 4_500, 12, 32


def widths_for(design: Design) -> tuple[int, int]:
    """The bits of the mantissa and of the shares. More would gain under 0.001 dB."""
    share_bits = max(_branch_bits(design) + 5, 8)
    return share_bits + 2, share_bits


def checked_widths(design: Design, widths: Sequence[int]) -> tuple[int, int]:
    if np.shape(widths) != (2,):
        raise InputError(f"widths is {widths!r:.40}; give mantissa_bits and share_bits, as in 8,7")
    # The search takes every R below FEW to be exact, and its flat row gives each branch a share.
    return (
        as_whole("mantissa_bits", widths[0], bits_for(FEW - 1), MAX_STEERED_BITS),
        as_whole("share_bits", widths[1], max(_branch_bits(design), 1), MAX_STEERED_BITS),
    )


def _branch_bits(design: Design) -> int:
    return bits_for(max(channel.shaped_ask for channel in design.channels) // 2 - 1)


def turns_for(design: Design) -> int:
    return min(max(_STAGE_TURNS // design.amplitudes_per_block, _LEAST_TURNS), _MOST_TURNS)


def ever_smaller(
    design: Design, message_bits: int, widths: tuple[int, int]
) -> Iterator[tuple[Steering, float]]:
    """One table for each turn, with an estimate of its mean cost."""
    problem = Problem.of(design, message_bits, widths)
    families = [
        Family.of([problem.grids[stage].costs for stage in stages], widths[1])
        for stages in problem.members
    ]
    sweeps = Sweeps(problem, families, problem.guess)
    for turn, price in enumerate(np.geomspace(_FIRST_PRICE, _LAST_PRICE, turns_for(design))):
        map_price = price * CELLS * _ADDRESS_BITS
        if turn:
            sweeps.follow()
            sweeps.refit(_REACHES[turn % len(_REACHES) - 1])
            sweeps.thin_out(map_price, price * widths[1])
        cost = sweeps.choose(map_price)
        yield sweeps.steering(), cost
