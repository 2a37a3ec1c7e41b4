"""The input of a core: it turns each packet into exactly one block."""

from amaranth import Module, Signal
from amaranth.lib.wiring import Component, In, Out

from spherecore_hdl.lib.counters import Cycle
from spherecore_hdl.lib.logic import register
from spherecore_hdl.lib.streams import PacketFormat, flow


class Framer(Component):
    """Passes on exactly `packets.beats` words for each packet, however long it was.

    So nothing behind the framer has to deal with a misplaced `last`. A short packet is filled up
    with words of no meaning, and a long one is cut.

    Args:
        packets: The format of a well-formed packet. Its fields, together, are the block's rate.
        spacing: The fewest clocks from one block's last word to the next one's.
        rates: How many rates there are.

    Attributes:
        i: In. The stream of packets. `i.ready` never depends on `i.valid`. It is low while a short
            packet is filled up, and while a block's last word must wait.
        room: In. A block's last word waits until this is high. Its other words do not.
        o: Out. A flow with each word, one clock after its beat. `o.rate` is that of the packet's
            first beat. `o.bad` counts on the last word: the length was wrong, or the rate is
            unknown.
        index: Out. The place of that word in its block.
    """

    LATENCY = 1

    def __init__(self, packets: PacketFormat, spacing: int, rates: int = 1) -> None:
        super().__init__(
            {
                "i": In(packets.stream(flagged=False)),
                "room": In(1),
                "o": Out(flow(packets.beat_bits, packets.user_bits)),
                "index": Out(range(packets.beats)),
            }
        )
        self._packets, self._spacing, self._rates = packets, spacing, rates

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.beat = beat = Cycle(self._packets.beats)
        m.submodules.pause = pause = Cycle(self._spacing)
        filling, cutting, may_step, step = (
            Signal(name=name) for name in ("filling", "cutting", "may_step", "step")
        )
        m.d.comb += [
            may_step.eq(~cutting & (~beat.last | self.room & pause.first)),
            self.i.ready.eq(cutting | may_step & ~filling),
            step.eq(may_step & (filling | self.i.valid)),
            beat.step.eq(step),
            pause.step.eq(step & beat.last | ~pause.first),
        ]
        with m.If(step):
            ended = filling | self.i.p.last
            m.d.sync += [filling.eq(ended & ~beat.last), cutting.eq(~ended & beat.last)]
            with m.If(beat.first):
                m.d.sync += self.o.rate.eq(self.i.p.as_value()[self._packets.beat_bits + 1 :])
        with m.If(cutting & self.i.valid & self.i.p.last):
            m.d.sync += cutting.eq(0)

        misframed = register(m, beat.last & (filling | ~self.i.p.last), "misframed")
        m.d.sync += self.o.valid.eq(step)
        m.d.comb += [
            self.o.first.eq(register(m, beat.first, "was_first")),
            self.o.last.eq(register(m, beat.last, "was_last")),
            self.o.data.eq(register(m, self.i.p.data, "word")),
            self.o.bad.eq(misframed | (self.o.rate >= self._rates)),
            self.index.eq(register(m, beat.index, "word_index")),
        ]
        return m
