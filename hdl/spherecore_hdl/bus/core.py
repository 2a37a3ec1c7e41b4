"""A core between its gearboxes."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import Component, In, Out

from spherecore_hdl.bus.gearbox import Packer, Unpacker
from spherecore_hdl.lib.streams import PacketFormat
from spherecore_hdl.spec import CoreSpec

FIFO_CLOCKS = 2


class BusCore(Component):
    """Puts a gearbox on each side of a core that carries messages.

    The core knows nothing of bursts. So for each block in it, one bit waits in a queue beside it,
    and says whether the block ends a burst. Off the bus, that bit is the field `ends_burst`.

    Args:
        core: The core inside.
        inputs: The format of `i`.
        outputs: The format of `o`.

    Attributes:
        i: In. Bursts, or the core's packets with that field.
        o: Out. The same.
    """

    def __init__(self, core: CoreSpec, inputs: PacketFormat, outputs: PacketFormat) -> None:
        super().__init__(
            {"i": In(inputs.stream(flagged=False)), "o": Out(outputs.stream(flagged=True))}
        )
        self._core, self._inputs, self._outputs = core, inputs, outputs

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.inner = core = self._core.build()
        in_flight = self._core.latency // max(self._core.inputs.beats, self._core.outputs.beats)
        m.submodules.ends = ends = SyncFIFOBuffered(width=1, depth=in_flight + in_flight // 4 + 8)
        self._feed(m, core.i, ends)
        self._drain(m, core.o, ends)
        return m

    def _feed(self, m: Module, sink: wiring.PureInterface, ends: SyncFIFOBuffered) -> None:
        if self._inputs.packed:
            m.submodules.unpacker = unpacker = Unpacker(self._inputs, self._core.inputs)
            wiring.connect(m, wiring.flipped(self.i), unpacker.i)
            # No core answers before a block's last beat, since it must know whether to flag it.
            source, flag, known = unpacker.o, unpacker.ends, unpacker.o.p.last
        else:
            source, flag, known = self.i, self.i.p.ends_burst, Signal(name="first", init=1)
            with m.If(source.valid & source.ready):
                m.d.sync += known.eq(source.p.last)
        m.d.comb += [
            sink.payload.eq(source.payload.as_value()),
            sink.valid.eq(source.valid & ends.w_rdy),
            source.ready.eq(sink.ready & ends.w_rdy),
            ends.w_en.eq(source.valid & sink.ready & known),
            ends.w_data.eq(flag),
        ]

    def _drain(self, m: Module, source: wiring.PureInterface, ends: SyncFIFOBuffered) -> None:
        valid, flag, ready = source.valid & ends.r_rdy, ends.r_data & ends.r_rdy, Signal()
        payload, packets = source.payload.as_value(), self._core.outputs
        m.d.comb += [
            source.ready.eq(ready & ends.r_rdy),
            ends.r_en.eq(source.valid & ready & source.p.last),
        ]
        if not self._outputs.packed:
            flagged = Cat(payload[:-1], flag, source.p.bad)
            m.d.comb += [self.o.valid.eq(valid), self.o.payload.eq(flagged), ready.eq(self.o.ready)]
            return

        m.submodules.packer = packer = Packer(packets, self._outputs)
        wiring.connect(m, packer.o, wiring.flipped(self.o))
        word, packed = Cat(payload, flag), Cat(packer.i.payload, packer.ends)
        if self._outputs.beat_bits >= packets.beat_bits:
            m.d.comb += [packer.i.valid.eq(valid), packed.eq(word), ready.eq(packer.i.ready)]
            return
        # A narrow bus takes its time over a message, while the core starts on the next.
        m.submodules.message = message = SyncFIFOBuffered(width=len(word), depth=packets.beats + 2)
        m.d.comb += [
            message.w_en.eq(valid),
            message.w_data.eq(word),
            ready.eq(message.w_rdy),
            packer.i.valid.eq(message.r_rdy),
            packed.eq(message.r_data),
            message.r_en.eq(packer.i.ready),
        ]
