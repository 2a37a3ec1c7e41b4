# amaranth: UnusedElaboratable=no
"""Rate recovery: from beats of channel values to the columns of the mother code."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import Component, In, Out

from spherecore.ldpc import CodeBlock, MinSum
from spherecore.rom_plan import bits_for
from spherecore_hdl.lib.counters import Cycle
from spherecore_hdl.lib.logic import delayed_valid, register
from spherecore_hdl.lib.regrouper import BLANK, Regrouper


class Intake(Component):
    """Puts each value in its place, and zeros where nothing was sent. Repeats are added up.

    A long transmission goes round the codeword in several *turns*. Each turn is made into whole
    columns, and all but the last leave their sums in a queue.

    Args:
        block: The code, and which of its bits are sent.
        widths: The decoder's numbers.
        lanes: The values in an input beat.
        columns: The columns that the decoder uses.

    Attributes:
        i: In. A stream of `lanes` values.
        room: In. High while a buffer is free. Nothing new is taken without.
        claim: Out. High as a frame's last piece is taken.
        o: Out. A stream of columns, which cannot be stalled.
        period: The clocks that a frame takes.
        latency: The clocks from a column's last piece until it is on offer.
    """

    def __init__(self, block: CodeBlock, widths: MinSum, lanes: int, columns: int) -> None:
        size, bits = block.code.lifting_size, widths.channel_bits
        super().__init__(
            {
                "i": In(stream.Signature(lanes * bits)),
                "room": In(1, init=1),
                "claim": Out(1),
                "o": Out(stream.Signature(size * bits, always_ready=True)),
            }
        )
        turns = np.cumsum(np.diff(block.positions, prepend=-1) <= 0)
        sources = np.full((turns[-1] + 1, columns * size), BLANK)
        sources[turns, block.positions] = np.arange(block.sent_bits)
        self._turns, self._columns, self._size, self._widths = len(sources), columns, size, widths
        self._regrouper = Regrouper(sources.reshape(-1, size), lanes, bits, name="values")
        self.period = self._regrouper.period
        self.latency = self._regrouper.latency + 2 * (self._turns > 1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.regrouper = self._regrouper
        wiring.connect(m, wiring.flipped(self.i), self._regrouper.i)
        source = self._regrouper.o
        m.d.comb += [
            self._regrouper.room.eq(self.room),
            self.claim.eq(self._regrouper.claim),
            source.ready.eq(1),
        ]
        if self._turns > 1:
            self._add_turns(m, source)
        else:
            m.d.comb += [self.o.valid.eq(source.valid), self.o.payload.eq(source.p.data)]
        return m

    def _add_turns(self, m: Module, source: stream.Interface) -> None:
        bits = self._widths.channel_bits
        values = data.ArrayLayout(signed(bits), self._size)(source.p.data)
        sums = Signal(data.ArrayLayout(signed(bits + bits_for(self._turns - 1)), self._size))
        # A sum is wanted a whole turn after it was made, so it is always there in time.
        m.submodules.sums = queue = SyncFIFOBuffered(width=sums.shape().size, depth=self._columns)
        m.submodules.column = column = Cycle(self._columns)
        m.submodules.turn = turn = Cycle(self._turns)
        earlier = sums.shape()(Mux(turn.first, 0, queue.r_data))
        m.d.sync += [sums[lane].eq(earlier[lane] + values[lane]) for lane in range(self._size)]
        clipped = Cat(channel_value(total, self._widths) for total in sums)
        m.d.comb += [
            column.step.eq(source.valid),
            turn.step.eq(column.step & column.last),
            queue.r_en.eq(column.step & ~turn.first),
            queue.w_en.eq(delayed_valid(m, column.step & ~turn.last, 1, "keeps")),
            queue.w_data.eq(sums),
            self.o.valid.eq(delayed_valid(m, column.step & turn.last, 2, "is_final")),
            self.o.payload.eq(register(m, clipped, "clipped")),
        ]


def channel_value(value: Value, widths: MinSum) -> Value:
    """A signed value, saturated to the range of the channel."""
    limit, bits, negative = widths.channel_limit, widths.channel_bits, value[-1]
    # Tests of bits spare the two carry chains of comparisons.
    low, high = value[: bits - 1], value[bits - 1 :]
    fits = Mux(negative, high.all() & low.any(), ~high.any())
    return Mux(fits, value, Mux(negative, -limit, limit))[:bits]
