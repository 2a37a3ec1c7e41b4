"""Joining steered engines into a ring, and starting blocks in it."""

from collections.abc import Sequence
from itertools import pairwise

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import Component

from spherecore.rom_plan.steered import SteeredPlan
from spherecore_hdl.lib.logic import delayed, lookup
from spherecore_hdl.lib.rom import read
from spherecore_hdl.shaping.scheduler import Scheduler
from spherecore_hdl.shaping.steered.step import count_layout, lead_clocks


def move_clock(plan: SteeredPlan) -> int:
    """Clocks from a row until it is known whether it lies a step below the one before."""
    return max(plan.row_moves.latency, 1)


def start_clock(plan: SteeredPlan) -> int:
    """Clocks from a row until its block enters the first engine."""
    return max(move_clock(plan) + 2, lead_clocks(plan))


def close_ring(
    m: Module, plan: SteeredPlan, scheduler: Scheduler, engines: Sequence[Component], rest: Value
) -> Value:
    """Chain the engines, whose tokens are R and some `rest`: here, that of a block that starts.

    Returns whether the row moves, at `move_clock`.
    """
    row, start, slicing = scheduler.row, start_clock(plan), plan.slicing
    (move,) = read(m, plan.row_moves, scheduler.round, move_clock(plan))
    for lane, engine in enumerate(engines):
        m.submodules[f"lane{lane}"] = engine
    for (earlier, later), (span, following) in zip(
        pairwise(engines), pairwise(slicing.spans), strict=True
    ):
        m.d.comb += [
            later.i.eq(earlier.o),
            later.turn.eq(earlier.next_turn),
            earlier.lift.eq(span.start - following.start),
        ]

    around = slicing.spans[-1].start - slicing.spans[0].start
    moved = delayed(m, move, start - 2 - move_clock(plan), "moved")
    root = Signal(count_layout(plan))
    feet = [k + 1 - plan.mantissa_bits - slicing.base(0) for k in plan.rates]
    m.d.comb += [
        root.mantissa.eq(1 << plan.mantissa_bits - 1),
        root.exponent.eq(lookup(feet, delayed(m, row.rate, start, "root_rate"))),
        engines[0].i.eq(
            Mux(delayed(m, row.first, start, "launch"), Cat(root, rest), engines[-1].o)
        ),
        engines[0].turn.eq(
            delayed(m, Cat(row.rate, scheduler.round), start - lead_clocks(plan), "turn")
        ),
        engines[-1].lift.eq(Mux(moved.any(), around + slicing.step, around)),
    ]
    return move.any()
