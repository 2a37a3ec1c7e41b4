"""One step of steered deshaping: from a branch to its share of R, and to what lies before it."""

from amaranth import Cat, Module, Value
from amaranth.lib import data
from amaranth.lib.wiring import Component, In, Out

from spherecore.rom_plan.steered import SteeredEnginePlan, SteeredPlan
from spherecore_hdl.lib.arithmetic import product, product_clocks
from spherecore_hdl.lib.logic import delayed, raised, register, widened, wire
from spherecore_hdl.lib.rom import read
from spherecore_hdl.shaping.steered.step import (
    RowFinder,
    count_layout,
    fraction_mask,
    lead_clocks,
    refill,
    turn_layout,
)

# The short shifts of a term have a clock of their own.
_FINE_BITS = 2


def token(plan: SteeredPlan) -> data.StructLayout:
    """What a block takes from engine to engine: R, and whether it has left the codebook."""
    return data.StructLayout({"count": count_layout(plan), "bad": 1})


def step_clocks(part: SteeredEnginePlan) -> int:
    """From the token that enters an engine to the one that leaves."""
    looked_up = RowFinder.latency(part) + max(part.tail_image.latency, 1)
    return looked_up + product_clocks(part.deshapes_in_logic) + 3


class Engine(Component):
    """Takes a token on every clock, and follows its branch with two multipliers.

    Args:
        part: The engine's share of the table.

    Attributes:
        turn: In. The block's round and rate, `lead_clocks` before its token.
        i: In. The token.
        branch: In. The branch to take, `RowFinder.latency` after the token.
        lift: In. What moves an exponent to the next stage's span, two clocks before `o`.
        o: Out. The token for the next stage, `step_clocks` after `i`. It is bad from the first
            branch that is outside its row, or has no share.
        term: Out. With `o`: the indices that lie before the branch, in the engine's span.
        next_turn: Out. `turn`, `step_clocks` later.
    """

    def __init__(self, part: SteeredEnginePlan) -> None:
        plan = part.plan
        super().__init__(
            {
                "turn": In(turn_layout(plan)),
                "i": In(token(plan)),
                "branch": In(part.branch_bits),
                "lift": In(plan.exponent_bits),
                "o": Out(token(plan)),
                "term": Out(len(plan.slicing.spans[part.lane])),
                "next_turn": Out(turn_layout(plan)),
            }
        )
        self._part = part

    def elaborate(self, platform: object) -> Module:
        m = Module()
        part, plan, width = self._part, self._part.plan, self._part.plan.mantissa_bits
        m.submodules.finder = finder = RowFinder(part)
        m.d.comb += [finder.turn.eq(self.turn), finder.count.eq(self.i.count)]
        found, ready = RowFinder.latency(part), step_clocks(part) - 3

        in_logic = part.deshapes_in_logic
        looked_up = ready - product_clocks(in_logic)
        tails = read(m, part.tail_image, finder.address | self.branch, looked_up - found)
        mantissa = delayed(m, self.i.count.mantissa, looked_up, "multiplicand")
        exponent = delayed(m, self.i.count.exponent, ready - 2, "early_exponent")
        turn = delayed(m, self.turn, ready - 3, "early_turn")
        round_ = turn_layout(plan)(turn).round
        fraction = fraction_mask(m, part, round_, exponent, lead_clocks(plan) + 3)
        whole = wire(m, ~widened(fraction, width), "whole")
        high, low = (
            product(m, mantissa, tail, name, in_logic=in_logic)[plan.share_bits :] & whole
            for tail, name in zip(tails, ("high", "low"), strict=True)
        )
        share = register(m, high - low, "share", width)
        before = register(m, delayed(m, mantissa, ready - looked_up, "all") - high, "before", width)

        exponent = delayed(m, exponent, 3, "late_exponent")
        refill(m, share, exponent, self.lift, self.o.count)
        fine = register(m, before << exponent[:_FINE_BITS], "fine")
        coarse = raised(register(m, exponent[_FINE_BITS:], "coarse"), _FINE_BITS)
        outside = register(m, self._is_outside(finder.address), "outside")
        bad = delayed(m, self.i.bad, found + 1, "was_bad") | outside
        empty = register(m, share == 0, "empty")
        m.d.comb += [
            self.term.eq(register(m, fine << coarse, "term", len(self.term))),
            self.o.bad.eq(register(m, delayed(m, bad, ready + 1 - found, "is_bad") | empty, "bad")),
            self.next_turn.eq(delayed(m, turn, 6, "turn")),
        ]
        return m

    def _is_outside(self, address: Value) -> Value:
        """Shorter rows lie at higher addresses, so an address tells which bits a branch may set."""
        part = self._part
        bits = range(part.least_row_bits, part.branch_bits)
        return Cat(self.branch[bit] & (address >= part.address_limit(bit)) for bit in bits).any()
