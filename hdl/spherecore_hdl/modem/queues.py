"""Queues of words and of whole frames, and the input of a core that keeps whole frames."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import Component, In, Out

from spherecore_hdl.lib.counters import Cycle, Tally
from spherecore_hdl.lib.framer import Framer
from spherecore_hdl.lib.output_queue import OutputQueue, cushion
from spherecore_hdl.lib.streams import PacketFormat

# The words that keep a stream at its full rate, and still fit the smallest RAM.
SHALLOW = 14


class Queue(Component):
    """A queue with a credit for each word, so that a pipeline that cannot stall may feed it.

    Args:
        width: The bits of a word.
        depth: How many it holds. It is never less than `SHALLOW`.

    Attributes:
        room: Out. High while a credit is left.
        claim: In. Takes one, for a clock while `room` is high.
        write: In. High when the word of a claim comes, on that clock or a later one.
        word: In. That word.
        o: Out. The stream of words, straight from registers.
    """

    LATENCY = OutputQueue.LATENCY

    def __init__(self, width: int, depth: int = SHALLOW) -> None:
        members = {"room": Out(1), "claim": In(1), "write": In(1), "word": In(width)}
        super().__init__(members | {"o": Out(stream.Signature(width))})
        self._depth = max(depth, SHALLOW)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.words = words = OutputQueue(PacketFormat(1, 1), len(self.word), self._depth)
        m.d.comb += [
            self.room.eq(words.room),
            words.claim.eq(self.claim),
            words.i.valid.eq(self.write),
            words.i.data.eq(self.word),
            words.i.last.eq(1),
            self.o.valid.eq(words.valid),
            self.o.payload.eq(words.data),
            words.ready.eq(self.o.ready),
        ]
        return m

    def push(self, when: object, word: object) -> list[object]:
        """The statements that claim and write on one clock."""
        return [self.claim.eq(when), self.write.eq(when), self.word.eq(word)]


class FrameQueue(Component):
    """Holds each frame back until it is whole and has a status, and then sends it without a gap.

    Args:
        width: The bits of a word.
        beats: The words of a frame.
        status_bits: The width of a status.
        frames: How many frames it holds.

    Attributes:
        words: The `Queue` to write the words to.
        status: In. A stream with a status for each frame.
        o: Out. A stream of `data`, `last` and `status`, straight from registers.
    """

    # From a frame's last word until its first is on offer.
    LATENCY = Queue.LATENCY + 3

    def __init__(self, width: int, beats: int, status_bits: int, frames: int = 2) -> None:
        layout = data.StructLayout({"data": width, "last": 1, "status": status_bits})
        super().__init__(
            {"status": In(stream.Signature(status_bits)), "o": Out(stream.Signature(layout))}
        )
        self.words, self._beats = Queue(width, frames * beats + 2 * SHALLOW), beats
        self._most_frames = frames + 2 * SHALLOW // beats

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.words = words = self.words
        m.submodules.statuses = statuses = Queue(len(self.status.payload))
        m.submodules.written = written = Cycle(self._beats)
        m.submodules.whole = whole = Tally(self._most_frames)
        m.d.comb += [
            written.step.eq(words.write),
            whole.up.eq(words.write & written.last),
            self.status.ready.eq(whole.any & statuses.room),
            whole.down.eq(self.status.valid & self.status.ready),
            *statuses.push(whole.down, self.status.payload),
        ]

        m.submodules.beat = beat = Cycle(self._beats)
        word, status, queue = words.o, statuses.o, cushion(m, self.o)
        m.d.comb += [
            beat.step.eq(status.valid & queue.w_rdy),
            word.ready.eq(beat.step),
            status.ready.eq(beat.step & beat.last),
            queue.w_en.eq(status.valid),
            queue.w_data.eq(Cat(word.payload, beat.last, status.payload)),
        ]
        return m


class Inlet(Component):
    """Takes in whole packets, and passes each on as one frame: itself, or zeros if it is bad.

    Args:
        packets: The format of a well-formed packet, which has no fields.
        width: The top bits of each beat that are kept.
        padding: The top bits of the first beat that must be zeros.
        pending: How many frames may have left before their verdicts are taken.

    Attributes:
        i: In. The stream of packets.
        o: Out. The stream of words, exactly `packets.beats` for each.
        bad: Out. A stream with a bit for each frame, which is high if its length or its padding
            was wrong. It is offered once the frame's last word has left.
    """

    _FRAMES = 2

    def __init__(self, packets: PacketFormat, width: int, padding: int, pending: int) -> None:
        super().__init__(
            {
                "i": In(packets.stream(flagged=False)),
                "o": Out(stream.Signature(width)),
                "bad": Out(stream.Signature(1)),
            }
        )
        self._packets, self._padding, self._pending = packets, padding, pending

    @staticmethod
    def latency(packets: PacketFormat) -> int:
        """Clocks from a packet's first beat to its first word."""
        return packets.beats - 1 + Framer.LATENCY + FrameQueue.LATENCY

    def elaborate(self, platform: object) -> Module:
        m = Module()
        packets, width = self._packets, len(self.o.payload)
        # A credit is taken a clock after its frame's last beat, so frames end two apart.
        m.submodules.framer = framer = Framer(packets, spacing=2)
        m.submodules.free = free = Tally(self._FRAMES, initial=self._FRAMES)
        # The framer lets all but the last word of one more frame in.
        m.submodules.frames = frames = FrameQueue(width, packets.beats, 1, self._FRAMES + 1)
        m.submodules.verdicts = verdicts = Queue(1, self._pending)
        wiring.connect(m, wiring.flipped(self.i), framer.i)
        wiring.connect(m, verdicts.o, wiring.flipped(self.bad))

        word, ends = framer.o, framer.o.valid & framer.o.last
        was_padded = Signal()
        padded = Mux(word.first, word.data[packets.beat_bits - self._padding :].any(), was_padded)
        m.d.sync += [
            was_padded.eq(Mux(word.valid, padded, was_padded)),
            # A clock late, when the frame counts as whole. The credits leave room for it.
            frames.status.valid.eq(ends),
            frames.status.payload.eq(word.bad | padded),
        ]
        m.d.comb += [
            framer.room.eq(free.any),
            free.down.eq(ends),
            *frames.words.push(word.valid, word.data[-width:]),
        ]

        kept = frames.o
        m.d.comb += [
            self.o.valid.eq(kept.valid & verdicts.room),
            self.o.payload.eq(Mux(kept.p.status, 0, kept.p.data)),
            kept.ready.eq(self.o.ready & verdicts.room),
            free.up.eq(kept.valid & kept.ready & kept.p.last),
            verdicts.claim.eq(free.up),
        ]
        # A clock late, since the queue lies near the core's other end.
        m.d.sync += [verdicts.write.eq(free.up), verdicts.word.eq(kept.p.status)]
        return m
