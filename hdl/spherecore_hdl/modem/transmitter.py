# amaranth: UnusedElaboratable=no
"""The transmitter: data in, symbols out."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import Component, In, Out

from spherecore import Design
from spherecore.link.converters import WORD_BITS
from spherecore_hdl.ldpc.encoder import Encoder
from spherecore_hdl.lib.logic import choose
from spherecore_hdl.modem.adapters import (
    counted,
    crc_of,
    feed_blocks,
    handshake,
    inverted_bits,
    reversed_items,
)
from spherecore_hdl.modem.mapper import Mapper
from spherecore_hdl.modem.plan import SHAPED, UNIFORM, WORD, modem_plan, whole_words
from spherecore_hdl.modem.queues import FrameQueue, Inlet
from spherecore_hdl.modem.splicer import Splicer, Stream, join, on
from spherecore_hdl.shaping.components import ShaperCore
from spherecore_hdl.shaping.packets import message_format


class TransmitterCore(Component):
    """A design's transmitter, in the `sync` domain: data in, and one symbol out on each clock.

    Args:
        design: The design, whose `[link]` gives the frame.

    Attributes:
        i (amaranth.lib.stream.Interface): The data of each frame, as one packet. The payload has
            `data`, a byte of a big-endian number with zeros in front; and `last`.
        o (amaranth.lib.stream.Interface): The frames, in the same order. Once one has begun,
            `valid` stays high to its end. The payload has `data`, a symbol in 16-bit two's
            complement; `last`; and `bad`, high on every beat of a frame whose packet was faulty,
            and which carries zeros instead.

    Raises:
        DesignError: Hardware cannot serve the link.
        InputError: `design` is not a `Design`, or its frame cannot be built.
    """

    def __init__(self, design: Design) -> None:
        self._plan = plan = modem_plan(design)
        inputs, outputs = plan.data.stream(flagged=False), plan.symbols.stream(flagged=True)
        super().__init__({"i": In(inputs), "o": Out(outputs)})
        self._shaper = ShaperCore(plan.shaping)
        self._encoder = Encoder(plan.block, WORD, WORD)

    @property
    def period(self) -> int:
        """The most clocks from one frame to the next, at full rate."""
        return max(self._plan.period, self._encoder.period)

    @property
    def latency(self) -> int:
        """The most clocks from a frame's first input beat to its first symbol, in an idle core."""
        plan = self._plan
        # The frame crosses each of these in turn: to the shaper, to the encoder, and to the mapper.
        crossings = 2 * plan.period + len(plan.message_cuts) + self.period
        parts = self._shaper.latency + self._encoder.latency + Mapper.LATENCY + FrameQueue.LATENCY
        waits = len(plan.uniform_words) + plan.crc_bytes
        return Inlet.latency(plan.data) + crossings + parts + waits + 5 * Splicer.LATENCY

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, in_flight = self._plan, self.latency // self._plan.link.symbols + 2
        m.submodules.inlet = inlet = Inlet(plan.data, 8, -plan.link.data_bits % 8, in_flight)
        wiring.connect(m, wiring.flipped(self.i), inlet.i)
        parts = self._split(m, inlet.o, in_flight)
        labels = self._shape(m, parts.o[SHAPED])
        planes = self._encode(m, labels, parts.o[UNIFORM])
        self._send(m, planes, inlet.bad)
        return m

    def _split(self, m: Module, data: Stream, in_flight: int) -> Splicer:
        """The data and their CRC become the shaper's messages, and the uniform data."""
        plan = self._plan
        m.submodules.splitter = splitter = Splicer(
            on(0, plan.data_words) + on(1, [8] * plan.crc_bytes),
            plan.transport_cuts,
            # The uniform data wait for all the frames that are in the shaper.
            depths=(len(plan.transport_cuts), in_flight * len(plan.uniform_words)),
            inputs=2,
        )
        m.d.comb += join(data, splitter.i[0])
        if plan.crc_bytes:
            first = counted(m, plan.data.beats, handshake(data), "data_beat").first
            check, trailer = crc_of(m, plan.crc_bytes, data, first).crc, splitter.i[1]
            byte = counted(m, plan.crc_bytes, handshake(trailer), "crc_beat").index
            in_order = [check.word_select(n, 8) for n in reversed(range(plan.crc_bytes))]
            m.d.comb += [trailer.valid.eq(1), trailer.payload.eq(choose(in_order, byte))]
        return splitter

    def _shape(self, m: Module, messages: Stream) -> Stream:
        """Messages become amplitudes, and those the words of their label bits."""
        plan = self._plan
        m.submodules.shaper = shaper = self._shaper
        m.submodules.labeller = labeller = Splicer(
            on(0, plan.plane_symbols(SHAPED)),
            on(0, plan.label_words),
            depths=[2 * len(plan.label_words)],
        )
        feed_blocks(m, messages, shaper.i, message_format(plan.shaping).beats, plan.rates)
        rank = shaper.o.p.data[1:]
        m.d.comb += [
            shaper.i.p.data.eq(messages.payload),
            labeller.i[0].valid.eq(shaper.o.valid),
            labeller.i[0].payload.eq(rank ^ rank[1:] ^ inverted_bits(m, plan, handshake(shaper.o))),
            shaper.o.ready.eq(labeller.i[0].ready),
        ]
        return labeller.o[0]

    def _encode(self, m: Module, labels: Stream, uniform: Stream) -> list[Stream]:
        """The message is encoded, and the sent bits are dealt out to their planes."""
        plan = self._plan
        m.submodules.joiner = joiner = Splicer(
            plan.message_cuts, whole_words(plan.message_cuts), inputs=2
        )
        m.submodules.encoder = encoder = self._encoder
        m.submodules.dealer = dealer = Splicer(
            whole_words(plan.sent_cuts),
            plan.sent_cuts,
            depths=[2 * len(plan.plane_words(plane)) for plane in range(len(plan.planes))],
        )
        m.d.comb += [
            *join(labels, joiner.i[SHAPED]),
            *join(uniform, joiner.i[UNIFORM]),
            *join(joiner.o[0], encoder.i, reversed_items(joiner.o[0].payload)),
            *join(encoder.o, dealer.i[0], reversed_items(encoder.o.p.data)),
        ]
        return list(dealer.o)

    def _send(self, m: Module, planes: list[Stream], verdicts: Stream) -> None:
        """The planes become symbols, and each frame leaves once it is whole."""
        plan = self._plan
        m.submodules.mapper = mapper = Mapper(plan)
        m.submodules.outlet = outlet = FrameQueue(WORD_BITS, plan.symbols.beats, 1)
        for plane, words in enumerate(planes):
            m.submodules[f"plane{plane}"] = unpacker = Splicer(
                on(0, plan.plane_words(plane)), on(0, plan.plane_symbols(plane))
            )
            m.d.comb += [*join(words, unpacker.i[0]), *join(unpacker.o[0], mapper.i[plane])]
        m.d.comb += [
            mapper.room.eq(outlet.words.room),
            outlet.words.claim.eq(mapper.claim),
            outlet.words.write.eq(mapper.valid),
            outlet.words.word.eq(mapper.symbol),
            *join(verdicts, outlet.status),
            *join(outlet.o, self.o),
        ]
