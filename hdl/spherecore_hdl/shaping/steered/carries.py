"""From the digits of an index to the beats of its message."""

from amaranth import Cat, Module, Signal
from amaranth.lib.wiring import Component, In, Out

from spherecore.rom_plan import RomPlan
from spherecore_hdl.lib.arithmetic import sum_clocks, wide_sum
from spherecore_hdl.lib.logic import delayed, delayed_valid, register
from spherecore_hdl.lib.streams import PacketFormat, flow
from spherecore_hdl.shaping.sender import SEND_CLOCKS, send_message


class CarryResolver(Component):
    """Passes carries up through a block's digits, and then sends the message that they make up.

    A round's *digit* is the top `step` bits of its row of the sum. Later rounds may still carry
    into it, so digits are taken from the last round to the first.

    Args:
        plan: Where the rows lie.
        packets: The format of a message.

    Attributes:
        i: In. A flow with a block's rounds on successive clocks, the last one first. From its low
            bits up, `i.data` has the digit, the carry out of it, whether the round's row lay a step
            below the one before, and the rest of the row. That rest, `i.rate` and `i.bad` count on
            `i.first` alone. A digit counts only there, or if the round after it moved.
        o: Out. A flow with the message's beats on successive clocks, from `latency` after the last
            word. Each is a number, whose bytes are yet to be swapped; all are zero if it is bad.
    """

    def __init__(self, plan: RomPlan, packets: PacketFormat) -> None:
        super().__init__(
            {
                "i": In(flow(len(plan.slicing.row) + 2, packets.user_bits)),
                "o": Out(flow(packets.beat_bits, packets.user_bits)),
            }
        )
        self._plan, self._packets = plan, packets

    @staticmethod
    def latency(plan: RomPlan) -> int:
        """Clocks from a block's last word to its first beat."""
        return 2 + sum_clocks(plan.slicing.step) + SEND_CLOCKS

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slicing, step = self._plan.slicing, self._plan.slicing.step
        digit, carry, moved = (
            register(m, bits, name)
            for bits, name in zip(
                (self.i.data[:step], self.i.data[step], self.i.data[step + 1]),
                ("digit", "carry", "moved"),
                strict=True,
            )
        )
        first, counts = register(m, self.i.first, "first"), register(m, moved, "counts")
        passes = register(m, self.i.data[:step].all(), "passes") | ~counts
        pending = Signal(reset_less=True)
        m.d.sync += pending.eq(carry | ~first & pending & passes)
        final = wide_sum(m, digit, ~first & pending, step, "final")

        clock = 1 + sum_clocks(step)
        tail, tag = (
            delayed(m, bits, clock, name)
            for bits, name in (
                (self.i.data[step + 2 :], "tail"),
                (Cat(self.i.rate, self.i.bad), "tag"),
            )
        )
        starts, shifts = (
            delayed(m, flag, clock - 1, f"late_{flag.name}") for flag in (first, counts)
        )
        index, held = Signal(len(slicing.reach), reset_less=True), Signal(len(tag), reset_less=True)
        with m.If(starts):
            m.d.sync += [index[-len(slicing.row) :].eq(Cat(tail, final)), held.eq(tag)]
        with m.Elif(shifts):
            m.d.sync += index.eq(Cat(index[step:], final))

        whole = delayed_valid(m, self.i.valid & self.i.last, clock + 1, "whole")
        message = index[-slicing.reach.start :][: max(self._plan.rates)]
        send_message(
            m, self.o, self._packets, self._plan.rates, whole, message, held[:-1], held[-1]
        )
        return m
