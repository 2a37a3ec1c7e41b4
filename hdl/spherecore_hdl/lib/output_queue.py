"""The output of a core: the one place that backpressure reaches."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream
from amaranth.lib.fifo import FIFOInterface, SyncFIFO, SyncFIFOBuffered
from amaranth.lib.wiring import Component, In, Out

from spherecore_hdl.lib.counters import Tally
from spherecore_hdl.lib.streams import PacketFormat, flow


class OutputQueue(Component):
    """A queue between words that cannot wait and a stream that can.

    It works on credits, one for each block that it can hold. A sender waits for `room`, claims it,
    and may then send the block's words at any later time.

    Args:
        packets: The format of the output, which gives the words in a block and the width of its
            rate.
        width: The bits of a word.
        blocks: How many blocks it holds.

    Attributes:
        room: Out. High while a credit is left. A credit shows again `RELEASE_CLOCKS` after the
            handshake of its block's last word.
        claim: In. Takes a credit, for one clock while `room` is high.
        i: In. A flow with the words of the claimed blocks.
        valid: Out. High while a word is on offer: `LATENCY` clocks after it came, at the earliest.
        ready: In. Takes that word. Until then, all outputs hold.
        data: Out. The word.
        last: Out. The `i.last` that came with it.
        rate: Out. Its `i.rate`.
        bad: Out. Its `i.bad`.
    """

    LATENCY = 3
    # From a block's last beat until its room shows again.
    RELEASE_CLOCKS = 2

    def __init__(self, packets: PacketFormat, width: int, blocks: int) -> None:
        super().__init__(
            {
                "i": In(flow(width, packets.user_bits)),
                "room": Out(1),
                "claim": In(1),
                "valid": Out(1),
                "ready": In(1),
                "data": Out(width),
                "last": Out(1),
                "rate": Out(packets.user_bits),
                "bad": Out(1),
            }
        )
        self._blocks, self._depth = blocks, blocks * packets.beats

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word = Cat(self.i.data, self.i.last, self.i.rate, self.i.bad)
        m.submodules.queue = queue = SyncFIFOBuffered(width=len(word), depth=self._depth + 1)
        m.d.comb += [queue.w_en.eq(self.i.valid), queue.w_data.eq(word)]

        _drain(m, queue, self.valid, self.ready, Cat(self.data, self.last, self.rate, self.bad))

        m.submodules.free = free = Tally(self._blocks, initial=self._blocks)
        sent = Signal()
        m.d.sync += sent.eq(self.valid & self.ready & self.last)
        m.d.comb += [free.up.eq(sent), free.down.eq(self.claim), self.room.eq(free.any)]
        return m


def cushion(m: Module, o: stream.Interface) -> SyncFIFO:
    """A queue of two that drives `o` from registers, and keeps `o.ready` from the logic before it.

    A word is on offer two clocks after it was written.
    """
    m.submodules.queue = queue = SyncFIFO(width=o.payload.shape().size, depth=2)
    _drain(m, queue, o.valid, o.ready, o.payload)
    return queue


def _drain(m: Module, queue: FIFOInterface, valid: Signal, ready: Value, word: Value) -> None:
    """Ports come straight from registers, and hold the last beat while they are idle."""
    m.d.comb += queue.r_en.eq(~valid | ready)
    with m.If(queue.r_en):
        m.d.sync += valid.eq(queue.r_rdy)
        with m.If(queue.r_rdy):
            m.d.sync += word.eq(queue.r_data)
