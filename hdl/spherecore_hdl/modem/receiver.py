# amaranth: UnusedElaboratable=no
"""The receiver: samples in, data out."""

from amaranth import Cat, Const, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Component, In, Out

from spherecore import Design
from spherecore_hdl.ldpc.decoder import Decoder
from spherecore_hdl.ldpc.decoder.dispatcher import BUFFERS
from spherecore_hdl.modem.adapters import (
    counted,
    crc_of,
    feed_blocks,
    handshake,
    inverted_bits,
    reversed_items,
)
from spherecore_hdl.modem.mapper import Demapper
from spherecore_hdl.modem.plan import SHAPED, UNIFORM, WORD, modem_plan, whole_words
from spherecore_hdl.modem.queues import FrameQueue, Inlet, Queue
from spherecore_hdl.modem.schedule import scheduled
from spherecore_hdl.modem.splicer import Splicer, Stream, join, on
from spherecore_hdl.shaping.components import DeshaperCore
from spherecore_hdl.shaping.packets import amplitude_format, message_format


class ReceiverCore(Component):
    """A design's receiver, in the `sync` domain: up to one sample in on each clock, and data out.

    Args:
        design: The design, whose `[link]` gives the frame, and `[link.fixed_point]` the widths.

    Attributes:
        i (amaranth.lib.stream.Interface): The samples of each frame, as one packet. The payload
            has `data`, a sample in 16-bit two's complement; and `last`.
        o (amaranth.lib.stream.Interface): The data of each frame, in the same order. The payload
            has `data`, a byte of a big-endian number with zeros in front; `last`; `faults`, with a
            bit each for framing, parity, deshaping and the CRC; the decoder's `iterations`; and
            `bad`, high if there is any fault. The last three hold for the whole packet.

    Raises:
        DesignError: Hardware cannot serve the link.
        InputError: `design` is not a `Design`, or its frame cannot be built.
    """

    def __init__(self, design: Design) -> None:
        self._plan = plan = modem_plan(design)
        inputs, outputs = plan.symbols.stream(flagged=False), plan.reports.stream(flagged=True)
        super().__init__({"i": In(inputs), "o": Out(outputs)})
        options = plan.link.options
        self._deshaper = DeshaperCore(plan.shaping)
        self._decoder = Decoder(plan.block, options.min_sum, options.max_iterations, WORD, WORD)

    @property
    def period(self) -> int:
        """The most clocks from one frame to the next, when each takes all its iterations."""
        return max(self._plan.period, self._decoder.period)

    def period_at(self, iterations: float) -> int:
        """Work out the mean clocks from one frame to the next, at full rate.

        Args:
            iterations: The mean of those that the frames report.

        Returns:
            The clocks. A spread of iterations makes it a little more, since frames stay in order.
        """
        return max(self._plan.period, self._decoder.period_at(iterations + 1))

    @property
    def latency(self) -> int:
        """The most clocks from a frame's first sample to its first output beat, in an idle core."""
        plan = self._plan
        # The frame crosses each of these in turn: to the decoder, to the deshaper, and out.
        crossings = 2 * plan.period + len(plan.sent_cuts) + 2 * len(plan.transport_cuts)
        crossings += self._decoder.period_at(0)
        parts = Demapper.LATENCY + self._decoder.latency + self._deshaper.latency
        queues = 5 * Splicer.LATENCY + 2 * Queue.LATENCY + FrameQueue.LATENCY
        return Inlet.latency(plan.symbols) + crossings + parts + queues

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, in_flight = self._plan, self.latency // self._plan.link.symbols + 2
        m.submodules.inlet = inlet = Inlet(
            plan.symbols, plan.converters[0].sample_bits, 0, in_flight + BUFFERS
        )
        wiring.connect(m, wiring.flipped(self.i), inlet.i)
        values = self._demap(m, inlet.o)
        parts, decodings = self._decode(m, values, in_flight)
        messages, deshapings = self._deshape(m, parts.o[SHAPED])
        self._deliver(m, messages, parts.o[UNIFORM], [inlet.bad, decodings, deshapings])
        return m

    def _demap(self, m: Module, samples: Stream) -> Stream:
        """Samples become channel values, gathered from their planes in the code's order."""
        plan, bits = self._plan, self._plan.link.options.channel_bits
        m.submodules.demapper = demapper = Demapper(plan)
        m.submodules.gatherer = gatherer = Splicer(
            plan.sent_cuts, whole_words(plan.sent_cuts), bits, inputs=len(plan.planes)
        )
        m.d.comb += join(samples, demapper.i)
        for plane, values in enumerate(demapper.o):
            words = plan.plane_words(plane)
            m.submodules[f"plane{plane}"] = packer = Splicer(
                on(0, plan.plane_symbols(plane)), on(0, words), bits, [len(words) * 3 // 2]
            )
            m.d.comb += [*join(values, packer.i[0]), *join(packer.o[0], gatherer.i[plane])]
        return gatherer.o[0]

    def _decode(self, m: Module, values: Stream, in_flight: int) -> tuple[Splicer, Stream]:
        """Gives the message's two parts, and a stream with each frame's parity and iterations."""
        plan, bits = self._plan, self._plan.link.options.channel_bits
        m.submodules.decoder = decoder = self._decoder
        m.submodules.splitter = splitter = Splicer(
            whole_words(plan.message_cuts),
            plan.message_cuts,
            # The uniform data wait for all the frames that are in the deshaper.
            depths=(2 * len(plan.label_words), in_flight * len(plan.uniform_words)),
        )
        decoded, words = decoder.o, splitter.i[0]
        status = Cat(~decoded.p.parity_ok, decoded.p.iterations)
        m.submodules.decodings = decodings = Queue(len(status), in_flight)
        m.d.comb += [
            *join(values, decoder.i, reversed_items(values.payload, bits)),
            words.valid.eq(decoded.valid & decodings.room),
            words.payload.eq(reversed_items(decoded.p.data)),
            decoded.ready.eq(words.ready & decodings.room),
            *decodings.push(handshake(decoded) & decoded.p.last, status),
        ]
        return splitter, decodings.o

    def _deshape(self, m: Module, words: Stream) -> tuple[Stream, Stream]:
        """Gives the blocks' messages, and a stream with a bit for each frame: is any block bad?"""
        plan = self._plan
        m.submodules.labeller = labeller = Splicer(
            on(0, plan.label_words), on(0, plan.plane_symbols(SHAPED))
        )
        m.submodules.deshaper = deshaper = self._deshaper
        labels = labeller.o[0]
        feed_blocks(m, labels, deshaper.i, amplitude_format(plan.shaping).beats, plan.rates)
        gray = labels.payload ^ inverted_bits(m, plan, handshake(labels))
        rank = Cat(gray[bit:].xor() for bit in range(len(gray)))

        beats, found = len(plan.rates) * message_format(plan.shaping).beats, deshaper.o
        m.submodules.messages = messages = Queue(8, beats)
        m.submodules.deshapings = deshapings = Queue(1)
        beat, was_bad = counted(m, beats, handshake(found), "message_beat"), Signal()
        with m.If(beat.step):
            m.d.sync += was_bad.eq((was_bad | found.p.bad) & ~beat.last)
        m.d.comb += [
            *join(words, labeller.i[0]),
            deshaper.i.p.data.eq(Cat(Const(1), rank)),
            found.ready.eq(messages.room & deshapings.room),
            *messages.push(beat.step, found.p.data),
            *deshapings.push(beat.step & beat.last, was_bad | found.p.bad),
        ]
        return messages.o, deshapings.o

    def _deliver(self, m: Module, messages: Stream, uniform: Stream, checks: list[Stream]) -> None:
        """The data are joined up, and leave with the outcome of every check."""
        plan = self._plan
        m.submodules.joiner = joiner = Splicer(
            plan.transport_cuts, on(0, plan.data_words + [8] * plan.crc_bytes), inputs=2
        )
        m.submodules.crcs = crcs = Queue(1)
        m.submodules.outlet = outlet = FrameQueue(8, plan.data.beats, plan.reports.user_bits + 1)
        transport, length = joiner.o[0], plan.data.beats + plan.crc_bytes
        beat, ended = counted(m, length, handshake(transport), "transport_beat"), Signal()
        is_data = scheduled(m, [1] * plan.data.beats + [0] * plan.crc_bytes, beat.step, "is_data")
        is_intact = (
            crc_of(m, plan.crc_bytes, transport, beat.first).match_detected if plan.crc_bytes else 1
        )
        m.d.sync += ended.eq(crcs.claim)
        m.d.comb += [
            *join(messages, joiner.i[SHAPED]),
            *join(uniform, joiner.i[UNIFORM]),
            transport.ready.eq(outlet.words.room & crcs.room),
            *outlet.words.push(beat.step & is_data, transport.payload),
            crcs.claim.eq(beat.step & beat.last),
            crcs.write.eq(ended),
            crcs.word.eq(is_intact == 0),
        ]

        outcomes = [*checks, crcs.o]
        faults, iterations = Cat(each.payload[0] for each in outcomes), checks[1].payload[1:]
        m.d.comb += [
            outlet.status.valid.eq(Cat(each.valid for each in outcomes).all()),
            outlet.status.payload.eq(Cat(faults, iterations, faults.any())),
            *(each.ready.eq(handshake(outlet.status)) for each in outcomes),
            *join(outlet.o, self.o),
        ]
