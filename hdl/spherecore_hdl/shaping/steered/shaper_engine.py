"""One step of steered shaping: a binary search over the row, with a multiplier for each bit.

The engine works on the index counted down from R - 1, which is the message with every bit
inverted. Branch j or a later one is then taken exactly when that is below R times j's tail.
"""

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data
from amaranth.lib.wiring import Component, In, Out

from spherecore.rom_plan import Image
from spherecore.rom_plan.steered import SteeredEnginePlan, SteeredPlan
from spherecore_hdl.lib.arithmetic import product, product_clocks
from spherecore_hdl.lib.logic import delayed, funnel_shift, lookup, raised, register, widened, wire
from spherecore_hdl.shaping.ring_shaper import Timing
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
    in_logic = ((part.lane, bit) in part.plan.search_in_logic for bit in range(part.branch_bits))
    branch = RowFinder.latency(part) + 1 + sum(product_clocks(each) + 1 for each in in_logic)
    return Timing(branch, branch, branch + 3)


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
        m.d.comb += [finder.turn.eq(self.turn), finder.count.eq(self.i.count)]
        low, high, window = self._search(m, finder.address)

        exponent = delayed(m, self.i.count.exponent, timing.branch - 2, "early_exponent")
        turn = delayed(m, self.turn, timing.branch - 3, "early_turn")
        round_ = turn_layout(part.plan)(turn).round
        fraction = fraction_mask(m, part, round_, exponent, lead_clocks(part.plan) + 3)
        exponent = delayed(m, exponent, 2, "late_exponent")
        whole = wire(m, ~widened(fraction, width), "whole")
        share = register(m, (high & whole) - (low & whole), "share", width)
        rest = delayed(m, (window - (low & whole))[:width], 2, "rest")

        # The bits below the window: as many as a share of one unit would bring into it.
        below, unit = raised(~self.bits, width - 1), 1 << _FINE_BITS
        coarse = funnel_shift(m, below, exponent[_FINE_BITS:], width + unit - 2, unit)
        exponent = register(m, exponent, "last_exponent")
        fresh = funnel_shift(m, register(m, coarse, "coarse"), exponent[:_FINE_BITS], width - 1)
        zeros = refill(m, share, exponent, self.lift, self.o.count)
        shifted = Cat(register(m, fresh, "fresh"), rest) << zeros
        m.d.comb += [
            self.o.window.eq(register(m, shifted[width - 1 :], "window", width)),
            self.next_turn.eq(delayed(m, turn, 6, "turn")),
        ]
        return m

    def _search(self, m: Module, address: Value) -> tuple[Value, Value, Value]:
        """Drive `branch`, and return the thresholds on both sides of the window, and the window.

        A bit takes a clock to multiply and one to compare. Meanwhile, both tails that the next bit
        may need are looked up.
        """
        part, clock = self._part, RowFinder.latency(self._part) + 1
        mantissa, window = (
            delayed(m, value, clock, name)
            for value, name in ((self.i.count.mantissa, "multiplicand"), (self.i.window, "index"))
        )
        low, high, branch, images = Const(0, 1), mantissa, Cat(), part.search_images
        tail = _tails(m, images[0], address[part.branch_bits :]) if images else None
        address = register(m, address, "row")
        for bit, following in zip(
            reversed(range(part.branch_bits)), [*images[1:], None], strict=False
        ):
            in_logic = (part.lane, bit) in part.plan.search_in_logic
            threshold = product(m, mantissa, tail, f"product{bit}", in_logic=in_logic)
            threshold = widened(threshold[part.plan.share_bits :], len(mantissa))
            pair = _tails(m, following, address[bit + 1 :]) if following else Cat()
            pair = delayed(m, pair, product_clocks(in_logic) - 1, f"pair{bit}")
            mantissa, window, low, high, branch, address = (
                delayed(m, value, product_clocks(in_logic), f"held{bit}")
                for value in (mantissa, window, low, high, branch, address)
            )
            beyond = wire(m, window < threshold, f"beyond{bit}")
            address = wire(m, address | raised(beyond, bit), f"node{bit}")
            if following:
                even, odd = pair[: following.widths[0]], pair[following.widths[0] :]
                tail = register(m, Mux(address[bit], odd, even), f"tail{bit - 1}")
            low = register(m, Mux(beyond, low, threshold), f"low{bit}")
            high = register(m, Mux(beyond, threshold, high), f"high{bit}")
            mantissa, window, branch, address = (
                register(m, value, f"passed{bit}")
                for value in (mantissa, window, Cat(beyond, branch), address)
            )
        m.d.comb += self.branch.eq(branch)
        return low, high, window


def _tails(m: Module, image: Image, index: Value) -> Value:
    """A clock later. Rows that lie past the image have no such branch, and so a tail of zero."""
    return register(m, lookup(image.words, index, other=0), image.name, image.width)
