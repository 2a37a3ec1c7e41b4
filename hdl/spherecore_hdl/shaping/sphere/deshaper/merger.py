"""From the rows of a message to its beats."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib.wiring import Component, In, Out

from spherecore.rom_plan import Slicing
from spherecore_hdl.lib.counters import Cycle
from spherecore_hdl.lib.logic import register, widened
from spherecore_hdl.lib.streams import PacketFormat, flow
from spherecore_hdl.shaping.packets import too_large


class RowMerger(Component):
    """Overlays a block's rows, and then sends the message that they make up.

    Each bit of the message is given by one row, and is zero in the others that overlap it.

    Args:
        slicing: Where the rows lie.
        packets: The format of a message.
        rates: The message bits of each rate.

    Attributes:
        i: In. A flow with a block's rows on successive clocks, highest first. The top bit of
            `i.data` says that the row lies a step below the one before. `i.rate` and `i.bad` count
            on the first.
        o: Out. A flow with the message's beats on successive clocks, from `LATENCY` after the last
            row. Each is a number, whose bytes are yet to be swapped. If the block came in bad, or
            its index is too large for its rate, all are zero and have `o.bad`.
    """

    # From the last row to the first beat.
    LATENCY = 3

    def __init__(self, slicing: Slicing, packets: PacketFormat, rates: tuple[int, ...]) -> None:
        super().__init__(
            {
                "i": In(flow(len(slicing.row) + 1, packets.user_bits)),
                "o": Out(flow(packets.beat_bits, packets.user_bits)),
            }
        )
        self._slicing, self._packets, self._rates = slicing, packets, rates

    def elaborate(self, platform: object) -> Module:
        m = Module()
        reach, beat_bits = self._slicing.reach, self._packets.beat_bits
        row, moves = self.i.data[:-1], self.i.data[-1]
        joined = Signal(len(reach), reset_less=True)
        rate, bad = Signal.like(self.i.rate, name="rate", reset_less=True), Signal(reset_less=True)
        with m.If(self.i.first):
            m.d.sync += [joined.eq(row), rate.eq(self.i.rate), bad.eq(self.i.bad)]
        with m.Else():
            m.d.sync += joined.eq(Mux(moves, joined << self._slicing.step, joined) | row)

        whole = Signal()
        m.d.sync += whole.eq(self.i.valid & self.i.last)
        index = joined[-reach.start :]
        message = Signal(self._packets.beats * beat_bits, reset_less=True)
        tag = Signal(len(rate) + 1, reset_less=True)
        with m.If(whole):
            m.d.sync += [
                message.eq(widened(index, max(self._rates))),
                tag.eq(Cat(rate, bad | too_large(index, rate, self._rates))),
            ]
        with m.Else():
            m.d.sync += message.eq(message << beat_bits)

        m.submodules.beat = beat = Cycle(self._packets.beats)
        m.d.sync += [beat.step.eq(whole | beat.step & ~beat.last), self.o.valid.eq(beat.step)]
        m.d.comb += [
            self.o.data.eq(register(m, Mux(tag[-1], 0, message[-beat_bits:]), "word")),
            Cat(self.o.first, self.o.last, self.o.rate, self.o.bad).eq(
                register(m, Cat(beat.first, beat.last, tag), "marks")
            ),
        ]
        return m
