"""One step of steered shaping: find the row, search it, and fill the mantissa and window again."""

from amaranth import Cat, Module
from amaranth.lib import data
from amaranth.lib.wiring import Component, In, Out

from spherecore.rom_plan.steered import SteeredEnginePlan, SteeredPlan
from spherecore_hdl.lib.logic import delayed, funnel_shift, raised, register
from spherecore_hdl.shaping.ring_shaper import Timing
from spherecore_hdl.shaping.steered.search import RowSearch
from spherecore_hdl.shaping.steered.step import (
    RowFinder,
    count_layout,
    fraction_mask,
    lead_clocks,
    refill,
    turn_layout,
)

# The funnel's short shifts have a clock of their own.
_FINE_BITS = 2


def token(plan: SteeredPlan) -> data.StructLayout:
    """What a block takes from engine to engine: R, and the index's bits beside its mantissa."""
    return data.StructLayout({"count": count_layout(plan), "window": plan.mantissa_bits})


def timing_of(part: SteeredEnginePlan) -> Timing:
    """When an engine takes its bits, and gives its branch and its token."""
    branch = RowFinder.latency(part) + RowSearch.latency(part)
    return Timing(branch - 1, branch, branch + 2)


class Engine(Component):
    """Takes a token on every clock, and finds its branch.

    Args:
        part: The engine's share of the table.

    Attributes:
        turn: In. The block's round and rate, `lead_clocks` before its token.
        i: In. The token.
        bits: In. The engine's span of the message row, `timing.bits` after the token.
        lift: In. What moves an exponent to the next stage's span, two clocks before `o`.
        branch: Out. The branch taken, `timing.branch` after the token.
        o: Out. The token for the next stage, `timing.token` after `i`.
        next_turn: Out. `turn`, as much later.
    """

    def __init__(self, part: SteeredEnginePlan) -> None:
        plan = part.plan
        super().__init__(
            {
                "turn": In(turn_layout(plan)),
                "i": In(token(plan)),
                "bits": In(len(plan.slicing.spans[part.lane]) - plan.mantissa_bits),
                "lift": In(plan.exponent_bits),
                "branch": Out(part.branch_bits),
                "o": Out(token(plan)),
                "next_turn": Out(turn_layout(plan)),
            }
        )
        self._part = part

    def elaborate(self, platform: object) -> Module:
        m = Module()
        part, timing, width = self._part, timing_of(self._part), self._part.plan.mantissa_bits
        m.submodules.finder = finder = RowFinder(part)
        m.submodules.search = search = RowSearch(part)
        found = RowFinder.latency(part) + 1
        exponent = delayed(m, self.i.count.exponent, timing.branch - 3, "early_exponent")
        turn = delayed(m, self.turn, timing.branch - 4, "early_turn")
        round_ = turn_layout(part.plan)(turn).round
        m.d.comb += [
            finder.turn.eq(self.turn),
            finder.count.eq(self.i.count),
            search.address.eq(finder.address),
            search.mantissa.eq(delayed(m, self.i.count.mantissa, found, "multiplicand")),
            search.window.eq(delayed(m, self.i.window, found, "index")),
            search.fraction.eq(
                fraction_mask(m, part, round_, exponent, lead_clocks(part.plan) + 3)
            ),
            self.branch.eq(search.branch),
        ]
        exponent = delayed(m, exponent, 2, "late_exponent")

        # The bits below the window: as many as a share of one unit would bring into it.
        below, unit = raised(~self.bits, width - 1), 1 << _FINE_BITS
        coarse = funnel_shift(m, below, exponent[_FINE_BITS:], width + unit - 2, unit)
        exponent = register(m, exponent, "last_exponent")
        fresh = funnel_shift(m, register(m, coarse, "coarse"), exponent[:_FINE_BITS], width - 1)
        zeros = refill(m, search.share, exponent, self.lift, self.o.count)
        shifted = Cat(register(m, fresh, "fresh"), register(m, search.rest, "rest")) << zeros
        m.d.comb += [
            self.o.window.eq(register(m, shifted[width - 1 :], "window", width)),
            self.next_turn.eq(delayed(m, turn, 6, "turn")),
        ]
        return m
