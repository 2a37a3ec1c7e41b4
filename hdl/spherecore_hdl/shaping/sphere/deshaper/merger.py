"""From the rows of a message to its beats."""

from amaranth import Module, Mux, Signal
from amaranth.lib.wiring import Component, In, Out

from spherecore.rom_plan import Slicing
from spherecore_hdl.lib.streams import PacketFormat, flow
from spherecore_hdl.shaping.sender import SEND_CLOCKS, send_message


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
    LATENCY = 1 + SEND_CLOCKS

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
        reach = self._slicing.reach
        row, moves = self.i.data[:-1], self.i.data[-1]
        joined = Signal(len(reach), reset_less=True)
        rate, bad = Signal.like(self.i.rate, name="rate", reset_less=True), Signal(reset_less=True)
        with m.If(self.i.first):
            m.d.sync += [joined.eq(row), rate.eq(self.i.rate), bad.eq(self.i.bad)]
        with m.Else():
            m.d.sync += joined.eq(Mux(moves, joined << self._slicing.step, joined) | row)

        whole = Signal()
        m.d.sync += whole.eq(self.i.valid & self.i.last)
        send_message(
            m, self.o, self._packets, self._rates, whole, joined[-reach.start :], rate, bad
        )
        return m
