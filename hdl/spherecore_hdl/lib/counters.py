"""Counters whose outputs come straight from registers."""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib.wiring import Component, In, Out

from spherecore.rom_plan import bits_for


class Tally(Component):
    """Counts things that come and go, such as credits.

    Args:
        most: The highest count. Nothing guards against going past it, or below zero.
        initial: The count after a reset.

    Attributes:
        up: In. Adds one at the end of this clock.
        down: In. Takes one away. Together with `up`, it leaves the count as it is.
        any: Out. High while the count is above zero.
    """

    def __init__(self, most: int, *, initial: int = 0) -> None:
        super().__init__({"up": In(1), "down": In(1), "any": Out(1)})
        self._most, self._initial = most, initial

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # One less than the count, so that the sign bit says "none" without a comparison.
        beyond_one = Signal(signed(bits_for(self._most) + 1), init=self._initial - 1)
        with m.If(self.up != self.down):
            m.d.sync += beyond_one.eq(beyond_one + Mux(self.up, 1, -1))
        m.d.comb += self.any.eq(~beyond_one[-1])
        return m


class Cycle(Component):
    """Counts from 0 to `length` - 1, and starts again.

    Args:
        length: How many values it goes through.

    Attributes:
        step: In. Moves on by one at the end of this clock.
        index: Out. The count, which is 0 after a reset.
        first: Out. High while the count is 0.
        last: Out. High while the count is `length` - 1.
    """

    def __init__(self, length: int) -> None:
        super().__init__(
            {
                "step": In(1),
                "index": Out(range(length)),
                "first": Out(1, init=1),
                "last": Out(1, init=length == 1),
            }
        )
        self._length = length

    def elaborate(self, platform: object) -> Module:
        m = Module()
        with m.If(self.step):
            m.d.sync += [
                self.index.eq(Mux(self.last, 0, self.index + 1)),
                self.first.eq(self.last),
                self.last.eq(self.index == max(self._length - 2, 0)),
            ]
        return m
