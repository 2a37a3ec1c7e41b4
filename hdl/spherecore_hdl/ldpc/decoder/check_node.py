"""One lane of the decoder: the arithmetic of one check, one edge on each clock."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib.wiring import Component, In, Out

from spherecore.ldpc import MinSum
from spherecore_hdl.lib.logic import delayed, register, wire


class CheckNode(Component):
    """Follows the rules of docs/ldpc.md, in two halves that work on different layers at once.

    The first half takes P and R, gives Q, and searches for the two least magnitudes. When a layer
    is through, `hold` passes the outcome to the second half, which takes each Q back, and gives the
    new P and R. Times count from the clock on which a half is given an edge.

    Args:
        widths: The decoder's numbers.
        place_bits: The width of an edge's place in its layer.

    Attributes:
        posterior: In. P, at time 0 of the first half.
        message: In. R, at the same time.
        new_input: Out. Q, at `INPUT_CLOCKS`.
        first: In. High at `SEARCH_CLOCKS` for a layer's first edge. The others follow with no gap.
        place: In. The edge's place in its layer, at the same time.
        hold: In. High one clock after that for the last edge. The second half may start on the
            next clock, and must have its last edge no later than the next `hold`.
        kept_input: In. Q again, at time 0 of the second half.
        kept_place: In. Its place, at the same time.
        new_posterior: Out. P, at `POSTERIOR_CLOCKS`.
        extension: In. At the same time: whether the bit is in no other check.
        new_message: Out. R, one clock later.
        negative: Out. The decision, at the same time.
        silent: Out. At the same time: P is 0, or for an extension bit, Q is, which is its C.
    """

    INPUT_CLOCKS, SEARCH_CLOCKS, POSTERIOR_CLOCKS = 2, 3, 3

    def __init__(self, widths: MinSum, place_bits: int) -> None:
        wide, narrow = signed(widths.posterior_bits), signed(widths.extrinsic_bits)
        super().__init__(
            {
                "posterior": In(wide),
                "message": In(narrow),
                "new_input": Out(wide),
                "first": In(1),
                "place": In(place_bits),
                "hold": In(1),
                "kept_input": In(wide),
                "kept_place": In(place_bits),
                "new_posterior": Out(wide),
                "extension": In(1),
                "new_message": Out(narrow),
                "negative": Out(1),
                "silent": Out(1),
            }
        )
        self._widths = widths

    def elaborate(self, platform: object) -> Module:
        m = Module()
        difference = register(m, self.posterior - self.message, "difference")
        m.d.comb += self.new_input.eq(register(m, _saturated(difference), "q"))
        outcome = self._search(m, self._magnitude(m, difference))
        held = [Signal.like(each, name=f"held_{each.name}", reset_less=True) for each in outcome]
        with m.If(self.hold):
            m.d.sync += Cat(held).eq(Cat(outcome))
        self._update(m, *held)
        return m

    def _magnitude(self, m: Module, value: Value) -> Value:
        """|value| less the offset, clipped: doing that first keeps the search narrow."""
        bits, sign = self._widths.extrinsic_bits, value[-1]
        # For a negative value, this is one less than its magnitude.
        folded = value[:-1] ^ sign.replicate(len(value) - 1)
        reduction = Mux(sign, 1 - self._widths.offset, -self._widths.offset)
        reduced = register(m, folded[:bits] + reduction, "reduced", bits + 2)
        large = register(m, folded[bits:].any(), "is_large")
        below, above = reduced[-1], reduced[bits - 1 : -1].any()
        clipped = Mux(large | above & ~below, self._widths.extrinsic_limit, Mux(below, 0, reduced))
        return register(m, clipped, "magnitude", bits - 1)

    def _search(self, m: Module, magnitude: Value) -> list[Signal]:
        least, second = (Signal.like(magnitude, name=name) for name in ("least", "second"))
        weakest = Signal(len(self.place), reset_less=True)
        signs = Signal(reset_less=True)
        is_least = wire(m, magnitude < least, "is_least")
        with m.If(self.first | is_least):
            m.d.sync += [least.eq(magnitude), weakest.eq(self.place)]
        with m.If(self.first):
            m.d.sync += second.eq(self._widths.extrinsic_limit)
        with m.Elif(magnitude < second):
            m.d.sync += second.eq(Mux(is_least, least, magnitude))
        m.d.sync += signs.eq(signs & ~self.first ^ delayed(m, self.new_input[-1], 1, "sign"))
        return [least, second, weakest, signs]

    def _update(self, m: Module, least: Value, second: Value, weakest: Value, signs: Value) -> None:
        magnitude = Mux(self.kept_place == weakest, second, least)
        negate = wire(m, signs ^ self.kept_input[-1], "negate")
        # The offer is this, plus one if it is negative: the sum takes that as its carry.
        folded = register(m, Cat(magnitude ^ negate.replicate(len(least)), negate), "folded")
        kept = register(m, self.kept_input, "kept")
        carried = Cat(1, kept).as_signed() + Cat(folded[-1], folded).as_signed()
        posterior = register(m, _saturated(register(m, carried[1:], "total")), "p")
        low = len(self.new_message)
        taken = posterior[:low] - delayed(m, kept[:low], 2, "kept_low")
        was_zero = delayed(m, kept == 0, 2, "was_zero")
        m.d.comb += [
            self.new_posterior.eq(posterior),
            self.new_message.eq(register(m, taken, "r", low)),
            self.negative.eq(register(m, posterior[-1], "decision")),
            self.silent.eq(register(m, Mux(self.extension, was_zero, posterior == 0), "zero")),
        ]


def _saturated(value: Value) -> Value:
    """A signed value in one bit fewer."""
    sign = value[-1]
    return Cat(Mux(sign == value[-2], value[:-2], (~sign).replicate(len(value) - 2)), sign)
