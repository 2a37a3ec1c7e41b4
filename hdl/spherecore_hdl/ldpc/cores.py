# amaranth: UnusedElaboratable=no
"""The encoder and the decoder with packets of bytes, and an answer to faults of framing."""

from dataclasses import replace

from amaranth import Cat, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import Component, In, Out

from spherecore._support.arguments import as_whole
from spherecore.ldpc import CodeBlock, MinSum
from spherecore.ldpc.block import as_block
from spherecore_hdl.ldpc.decoder import Decoder
from spherecore_hdl.ldpc.decoder.intake import channel_value
from spherecore_hdl.ldpc.encoder import Encoder
from spherecore_hdl.lib.framer import Framer
from spherecore_hdl.lib.logic import register
from spherecore_hdl.lib.output_queue import cushion
from spherecore_hdl.lib.streams import Field, PacketFormat

# More than a core can hold.
_MOST_FRAMES = 16
# The framer and a register on the way in; a queue and a register on the way out.
_PORT_CLOCKS = Framer.LATENCY + 3


class _Core(Component):
    """Sends each packet through `inner` as one whole frame, and wipes the answer to a wrong one."""

    def __init__(
        self, inner: Encoder | Decoder, inputs: PacketFormat, outputs: PacketFormat
    ) -> None:
        super().__init__(
            {"i": In(inputs.stream(flagged=False)), "o": Out(outputs.stream(flagged=True))}
        )
        self._inner, self.inputs, self.outputs = inner, inputs, outputs
        self.period, self.latency = inner.period, inner.latency + _PORT_CLOCKS

    def _lanes(self, beat: Value) -> Value:
        """What `inner` takes for a beat of bytes."""
        return _mirrored(beat)

    def _status(self, beat: data.View) -> Value:
        """The output's fields, and then `bad`."""
        return Cat(0)

    def elaborate(self, platform: object) -> Module:
        m, line = Module(), Module()
        m.submodules.inner = inner = self._inner
        m.submodules.faults = faults = SyncFIFO(width=1, depth=_MOST_FRAMES)
        moves = Signal()
        m.submodules.line = EnableInserter(moves)(line)
        line.submodules.framer = framer = Framer(self.inputs, spacing=1)
        line.d.sync += inner.i.valid.eq(framer.o.valid)
        m.d.comb += [
            moves.eq(~inner.i.valid | inner.i.ready),
            framer.room.eq(1),
            framer.i.valid.eq(self.i.valid),
            # The rest of a short packet is decoded too, so it must not be undefined.
            framer.i.p.data.eq(Mux(self.i.valid, self.i.p.data, 0)),
            framer.i.p.last.eq(self.i.p.last),
            self.i.ready.eq(framer.i.ready & moves),
            inner.i.payload.eq(register(line, self._lanes(framer.o.data), "lanes")),
            faults.w_data.eq(register(m, framer.o.bad, "misframed")),
        ]
        m.d.sync += faults.w_en.eq(moves & framer.o.valid & framer.o.last)

        beat, answer, wiped = inner.o.p, Signal.like(self.o.p), Signal.like(self.o.p)
        queue = cushion(m, self.o)
        m.d.comb += [
            answer.eq(Cat(_mirrored(beat.data), beat.last, self._status(beat))),
            wiped.last.eq(beat.last),
            wiped.bad.eq(1),
            queue.w_en.eq(inner.o.valid),
            queue.w_data.eq(Mux(faults.r_data, wiped, answer)),
            inner.o.ready.eq(queue.w_rdy),
            faults.r_en.eq(inner.o.valid & queue.w_rdy & beat.last),
        ]
        return m


class EncoderCore(_Core):
    """The LDPC encoder. A packet of the wrong length is answered by zeros, with `bad` high.

    Args:
        block: The code, and which of its bits are sent.
        message_bytes: The width of an input beat.
        sent_bytes: The width of an output beat.

    Attributes:
        i: In. A stream of `inputs`.
        o: Out. A flagged stream of `outputs`.
        inputs: A message, as a big-endian number. The bits in front of it are ignored.
        outputs: Its sent bits, as a big-endian number with zeros in front.
        period: The most clocks from one packet to the next, at full rate.
        latency: The most clocks from a packet's first beat to that of its answer, in an idle core.
    """

    def __init__(self, block: CodeBlock, message_bytes: int, sent_bytes: int) -> None:
        inputs = _message(block, message_bytes)
        outputs = _number(block.sent_bits, "sent_bytes", sent_bytes, "the sent bits")
        inner = Encoder(block, inputs.beat_bits, outputs.beat_bits, blanks_first=True)
        super().__init__(inner, inputs, outputs)


class DecoderCore(_Core):
    """The LDPC decoder. `bad` is high if parity fails, and the bits are then its last decisions.

    A packet of the wrong length is answered by zeros, with `bad` high and no iterations.

    Args:
        block: The code, and which of its bits are sent.
        widths: The decoder's numbers.
        max_iterations: The limit for each frame.
        value_lanes: The width of an input beat, in bytes.
        message_bytes: The width of an output beat.
        early_stop: Whether a frame ends as soon as its parity holds.

    Attributes:
        i: In. A stream of `inputs`.
        o: Out. A flagged stream of `outputs`, with the field `iterations`.
        inputs: A signed byte for each sent bit: its LLR in steps, which the core saturates. Spare
            bytes at the end are ignored.
        outputs: The message, as a big-endian number with zeros in front.
        decoder: The `Decoder` inside, which knows the rate at any number of iterations.
        period: The most clocks from one packet to the next, on average, at full rate.
        latency: The most clocks from a packet's first beat to that of its answer, in an idle core.
    """

    def __init__(
        self,
        block: CodeBlock,
        widths: MinSum,
        max_iterations: int,
        value_lanes: int,
        message_bytes: int,
        early_stop: bool = True,
    ) -> None:
        message, value_lanes = (
            _message(block, message_bytes),
            as_whole("value_lanes", value_lanes, 1),
        )
        self._widths, self.decoder = (
            widths,
            Decoder(
                block,
                widths,
                max_iterations,
                value_lanes,
                message.beat_bits,
                early_stop,
                blanks_first=True,
            ),
        )
        content = f"a signed byte for each sent bit: its LLR times {widths.steps_per_llr}"
        inputs = PacketFormat(-(-block.sent_bits // value_lanes), value_lanes, content)
        meaning = "the iterations that the frame took, or 0 if its length was wrong"
        fields = (Field("iterations", len(self.decoder.o.p.iterations), meaning),)
        super().__init__(self.decoder, inputs, replace(message, fields=fields))

    def _lanes(self, beat: Value) -> Value:
        values = (beat.word_select(lane, 8).as_signed() for lane in range(len(beat) // 8))
        return Cat(channel_value(value, self._widths) for value in values)

    def _status(self, beat: data.View) -> Value:
        return Cat(beat.iterations, ~beat.parity_ok)


def _message(block: CodeBlock, beat_bytes: int) -> PacketFormat:
    bits = as_block(block).code.message_bits
    return replace(_number(bits, "message_bytes", beat_bytes, "a message"), message_bits=(bits,))


def _number(bits: int, name: str, beat_bytes: int, what: str) -> PacketFormat:
    beat_bytes = as_whole(name, beat_bytes, 1)
    content = f"{what}, as a big-endian number with zeros in front"
    return PacketFormat(-(-bits // (8 * beat_bytes)), beat_bytes, content)


def _mirrored(beat: Value) -> Value:
    """Between bytes, whose first bit is their highest, and lanes, whose first is the lowest."""
    return Cat(beat[low : low + 8][::-1] for low in range(0, len(beat), 8))
