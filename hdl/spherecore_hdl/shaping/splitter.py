"""From the beats of a message to its rows.

A round can touch only a short run of the message's bits, which is its *row*. Rows overlap, and
each starts at the same bit as the one before, or a fixed step below it.
"""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib.wiring import Component, In, Out

from spherecore.rom_plan import RomPlan
from spherecore_hdl.lib.counters import Cycle
from spherecore_hdl.lib.logic import delayed, delayed_valid, register, widened
from spherecore_hdl.lib.rom import read
from spherecore_hdl.lib.streams import PacketFormat, flow, swap_bytes
from spherecore_hdl.shaping.packets import too_large


class RowSplitter(Component):
    """Collects a message, and then gives its rows.

    Args:
        plan: Where the rows lie.
        packets: The format of a message.

    Attributes:
        i: In. A flow with the beats of each message. Last beats are at least `plan.rounds` clocks
            apart, and `i.rate` and `i.bad` count on them.
        o: Out. A flow with one row on each clock, from `latency` clocks after the last beat. If the
            block came in bad, or has a one in its padding, all its rows are zero and have `o.bad`.
    """

    def __init__(self, plan: RomPlan, packets: PacketFormat) -> None:
        super().__init__(
            {
                "i": In(flow(packets.beat_bits, packets.user_bits)),
                "o": Out(flow(len(plan.slicing.row), packets.user_bits)),
            }
        )
        self._plan, self._packets = plan, packets

    @staticmethod
    def latency(plan: RomPlan) -> int:
        """Clocks from a message's last beat to its first row."""
        return max(plan.row_moves.latency, 1) + 2

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slicing, rates = self._plan.slicing, self._plan.rates
        loading = self.latency(self._plan) - 2

        m.submodules.round = round_ = Cycle(self._plan.rounds)
        m.d.comb += round_.step.eq(self.i.valid & self.i.last | ~round_.first)
        load = delayed(m, round_.first, loading, "load")
        (move,) = read(m, self._plan.row_moves, round_.index, loading)

        # The beats wait for the ROM, so that the message is whole just when it is loaded.
        message = Signal(self._packets.beats * self._packets.beat_bits, reset_less=True)
        beat = delayed(m, swap_bytes(self.i.data), loading - 1, "beat")
        with m.If(delayed(m, self.i.valid, loading - 1, "beat_valid")):
            m.d.sync += message.eq(Cat(beat, message))

        reach = slicing.reach
        aligned = Cat(Const(0, max(-reach.start, 0)), message[max(reach.start, 0) : max(rates)])
        rest = Signal(len(reach), reset_less=True)
        rate, bad = Signal.like(self.i.rate, name="rate", reset_less=True), Signal(reset_less=True)
        new_rate = delayed(m, self.i.rate, loading, "new_rate")
        faulty = delayed(m, self.i.bad, loading, "faulty")
        with m.If(load):
            m.d.sync += [
                rest.eq(widened(aligned, len(reach))),
                rate.eq(new_rate),
                bad.eq(faulty | too_large(message, new_rate, rates)),
            ]
        with m.Elif(move.any()):
            m.d.sync += rest.eq(rest << slicing.step)

        row = Mux(bad, 0, rest[len(reach) - len(slicing.row) :])
        m.d.comb += [
            self.o.valid.eq(delayed_valid(m, round_.step, loading + 2, "valid")),
            Cat(self.o.first, self.o.last).eq(
                delayed(m, Cat(round_.first, round_.last), loading + 2, "ends")
            ),
            self.o.data.eq(register(m, row, "row")),
            Cat(self.o.rate, self.o.bad).eq(register(m, Cat(rate, bad), "tag")),
        ]
        return m
