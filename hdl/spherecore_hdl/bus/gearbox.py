"""Between packets of one message each, and a bus on which messages follow without a gap.

A message's packet has zeros in front, so its first beats carry few bits of it, or none. Each
gearbox decides from one counter, `spare`, when a word may come in and when one can leave. Its
shifter follows some clocks behind and never waits, because a word leaves only with a credit of the
output queue.
"""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import Component, In, Out

from spherecore.rom_plan import bits_for
from spherecore_hdl.lib.counters import Cycle
from spherecore_hdl.lib.logic import (
    delayed,
    delayed_valid,
    funnel_shift,
    lookup,
    low_ones,
    register,
    wire,
)
from spherecore_hdl.lib.output_queue import OutputQueue
from spherecore_hdl.lib.streams import PacketFormat, swap_bytes

# The low bits of a shift's distance, which take a clock of their own.
_FINE_BITS = 4


class Unpacker(Component):
    """Cuts each burst of a bus into messages, and fills the last one up with zeros.

    It sends a beat on every clock if the bus is as wide, and else takes one on every clock.

    Args:
        bus: The format of the bus.
        packets: The format of a message, with the same fields.

    Attributes:
        i: In. The bursts. Their fields are read on the first beat, and `keep` on the last.
        o: Out. A packet for each message, `LATENCY` clocks after its bits at the earliest.
        ends: Out. High with the last beat of a burst's last message.
    """

    _SHIFT_CLOCKS = 3
    LATENCY = 2 + _SHIFT_CLOCKS + OutputQueue.LATENCY

    def __init__(self, bus: PacketFormat, packets: PacketFormat) -> None:
        streams = {"i": In(bus.stream(flagged=False)), "o": Out(packets.stream(flagged=False))}
        super().__init__(streams | {"ends": Out(1)})
        self._bus, self._packets = bus, packets

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus, packets, i = self._bus, self._packets, self.i
        wide, beat_bits, slack = bus.beat_bits, packets.beat_bits, _slack(bus, packets)
        most = slack + wide - 1
        # A narrow bus gathers a whole message while the core is busy with the last one.
        ahead = packets.beats * (wide < beat_bits)
        queue = _queue(m, Cat(self.o.payload, self.ends), self.o, self._SHIFT_CLOCKS, ahead)

        started, ended, holding, last, push, pop, finish = _flags(
            "started ended holding last push pop finish"
        )
        fields, bits = Signal(bus.user_bits), Signal(range(beat_bits + 1))
        # The bits that have come in, beyond the beat that is to leave next. `unread` does not count
        # the zeros that follow a burst, but does count the `missing` bytes of its last beat.
        spare = Signal(range(-beat_bits, most + 1))
        unread = Signal(range(-max(packets.message_bits), most + 1))
        missing = Signal(range(bus.beat_bytes))
        m.submodules.beat = beat = Cycle(packets.beats)
        next_bits = _message_bits(m, packets, beat.index, fields)
        taken, advance = i.valid & i.ready, started & (~holding | pop)
        m.d.comb += [
            i.ready.eq(~ended & (spare < slack)),
            push.eq((ended | i.valid) & (spare < slack)),
            pop.eq(holding & (spare >= 0) & queue.room),
            finish.eq(pop & last & ended & (unread <= missing << 3)),
            beat.step.eq(advance & ~finish),
            queue.claim.eq(pop),
        ]
        leaving = wire(m, Mux(advance, next_bits, 0), "leaving")
        m.d.sync += [
            spare.eq(Mux(push, spare + wide, spare) - leaving),
            unread.eq(Mux(taken, unread + wide, unread) - leaving),
        ]
        with m.If(advance):
            m.d.sync += [holding.eq(1), bits.eq(next_bits), last.eq(beat.last)]
        keep = i.p.keep if bus.keep_bits else Const(1, 1)
        with m.If(taken):
            m.d.sync += [started.eq(1), ended.eq(i.p.last), missing.eq(bus.beat_bytes - 1)]
            for byte in range(1, len(keep)):
                with m.If(keep[byte]):
                    m.d.sync += missing.eq(bus.beat_bytes - 1 - byte)
            with m.If(~started):
                m.d.sync += fields.eq(i.p.as_value()[wide + 1 :])
        with m.If(finish):
            m.d.sync += Cat(started, ended, holding, spare, unread).eq(0)

        kept = Cat((~ended & (~i.p.last | each)).replicate(8) for each in keep)
        word = register(m, swap_bytes(i.p.data & kept), "word")
        history = Signal(most + beat_bits, reset_less=True)
        with m.If(register(m, push, "pushed")):
            m.d.sync += history.eq(Cat(word, history))
        distance = register(m, spare, "distance", bits_for(most)).as_unsigned()
        unit = 1 << _FINE_BITS
        coarse = funnel_shift(m, history, distance[_FINE_BITS:], beat_bits + unit - 1, unit)
        fine = register(m, distance[:_FINE_BITS], "fine")
        shifted = funnel_shift(m, register(m, coarse, "coarse"), fine, beat_bits)
        mask = register(m, low_ones(register(m, bits, "mask_bits"), beat_bits), "mask")
        marks = delayed(m, Cat(last, fields, finish), self._SHIFT_CLOCKS, "marks")
        m.d.comb += [
            queue.i.valid.eq(delayed_valid(m, pop, self._SHIFT_CLOCKS, "popped")),
            queue.i.data.eq(Cat(swap_bytes(register(m, shifted & mask, "cut")), marks)),
        ]
        return m


class Packer(Component):
    """Joins messages into the bursts of a bus.

    It takes a beat on every clock if the bus is as wide, and else sends one on every clock.

    Args:
        packets: The format of a message.
        bus: The format of the bus, with the same fields.

    Attributes:
        i: In. Well-formed packets, each with one message.
        ends: In. High with the last beat of a message, it ends the burst there.
        o: Out. The bursts, `LATENCY` clocks after a beat's bits at the earliest. A beat is `bad` if
            any of its bits is, and has the fields of its last bit. Zeros fill the last beat.
    """

    _SHIFT_CLOCKS = 3
    LATENCY = 2 + _SHIFT_CLOCKS + OutputQueue.LATENCY

    def __init__(self, packets: PacketFormat, bus: PacketFormat) -> None:
        streams = {"i": In(packets.stream(flagged=True)), "o": Out(bus.stream(flagged=True))}
        super().__init__(streams | {"ends": In(1)})
        self._bus, self._packets = bus, packets

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus, packets, i, clocks = self._bus, self._packets, self.i, self._SHIFT_CLOCKS
        wide, beat_bits, slack = bus.beat_bits, packets.beat_bits, _slack(bus, packets)
        most = slack + beat_bits - 1
        slots = 1 + -(-most // wide)
        queue = _queue(m, self.o.payload.as_value(), self.o, clocks)

        holding, ends, ending, push, pop, finish = _flags("holding ends ending push pop finish")
        data, bits = Signal(beat_bits, reset_less=True), Signal(range(beat_bits + 1))
        marks = Signal(packets.user_bits + 1)
        # The bits that have come in, beyond the word that is to leave next.
        spare = Signal(range(-wide, most + 1), init=-wide)
        # The same less `slack`, so that a sign bit lets a beat in without a comparison.
        excess = Signal(range(-wide - slack, beat_bits), init=-wide - slack)
        m.submodules.beat = beat = Cycle(packets.beats)
        offered = i.p.as_value()[beat_bits + 1 :]
        next_bits = _message_bits(m, packets, beat.index, offered)
        m.d.comb += [
            push.eq(holding & ~ending & excess[-1]),
            pop.eq((ending | (spare >= 0)) & queue.room),
            finish.eq(pop & ending & (spare <= 0)),
            i.ready.eq(~holding | push),
            beat.step.eq(i.valid & i.ready),
            queue.claim.eq(pop),
        ]
        with m.If(i.ready):
            m.d.sync += [holding.eq(i.valid), data.eq(swap_bytes(i.p.data)), bits.eq(next_bits)]
            m.d.sync += [marks.eq(offered), ends.eq(self.ends & i.p.last)]
        for count in (spare, excess):
            moved = Mux(push, count + bits, count), Mux(push, count + (bits - wide), count - wide)
            m.d.sync += count.eq(Mux(finish, count.init, Mux(pop, moved[1], moved[0])))
        with m.If(push & ends):
            m.d.sync += ending.eq(1)
        with m.If(finish):
            m.d.sync += ending.eq(0)

        # The first bit is the top one of `gathered`. Each of its words has marks of its own.
        start, stop = register(m, spare + wide, "start"), register(m, spare + wide + bits, "stop")
        distance = register(
            m, slots * wide - wide - spare - bits, "distance", bits_for(slots * wide)
        )
        fine = register(m, register(m, data, "word") << distance[:_FINE_BITS], "fine")
        coarse = register(m, distance[_FINE_BITS:], "coarse")
        placed = register(m, fine << (coarse << _FINE_BITS), "placed", slots * wide)
        touched = Cat((start < (slot + 1) * wide) & (stop > slot * wide) for slot in range(slots))
        touched, marks = (
            delayed(m, touched, clocks - 1, "touched"),
            delayed(m, marks, clocks, "marks"),
        )
        pushed = delayed_valid(m, push, clocks, "pushed")
        popped = delayed_valid(m, pop, clocks, "popped")

        gathered, marked = Signal(slots * wide), Signal(slots * len(marks))
        joined = wire(m, gathered | Mux(pushed, placed, 0), "joined")
        olds = (marked.word_select(slot, len(marks)) for slot in range(slots))
        merged = Cat(
            Mux(pushed & hit, Cat(marks[:-1], marks[-1] | old[-1]), old)
            for hit, old in zip(touched, olds, strict=True)
        )
        merged = wire(m, merged, "merged")
        m.d.sync += [
            gathered.eq(Mux(popped, Cat(Const(0, wide), joined), joined)),
            marked.eq(Mux(popped, merged[len(marks) :], merged)),
        ]
        keep = Cat(start > 8 * byte for byte in range(bus.keep_bits))
        last, keep = delayed(m, finish, clocks, "last"), delayed(m, keep, clocks - 1, "keep")
        word = Cat(swap_bytes(gathered[-wide:]), last, marked[: len(marks)], keep)
        m.d.comb += [queue.i.valid.eq(popped), queue.i.data.eq(word)]
        return m


def _slack(bus: PacketFormat, packets: PacketFormat) -> int:
    """Words come in until this many bits are spare, so that the narrower side never waits."""
    return packets.beat_bits if bus.beat_bits >= packets.beat_bits else 2 * bus.beat_bits


def _flags(names: str) -> list[Signal]:
    return [Signal(name=name) for name in names.split()]


def _message_bits(m: Module, packets: PacketFormat, beat: Value, fields: Value) -> Value:
    """How many bits of its message a beat carries, which are its last ones."""
    rate, width = fields[: packets.fields[0].width if packets.fields else 0], packets.beat_bits
    zeros = [8 * packets.packet_bytes - bits for bits in packets.message_bits]
    empty_beats = wire(m, lookup([each // width for each in zeros], rate), "empty_beats")
    first_bits = lookup([width - each % width for each in zeros], rate)
    bits = Mux(beat > empty_beats, width, Mux(beat == empty_beats, first_bits, 0))
    return wire(m, bits, "message_bits")


def _queue(m: Module, word: Value, stream: Any, clocks: int, more: int = 0) -> OutputQueue:
    """Add a queue that drives `word` and `stream`, for words that come `clocks` after a claim."""
    credits = clocks + OutputQueue.LATENCY + OutputQueue.RELEASE_CLOCKS + more
    m.submodules.queue = queue = OutputQueue(PacketFormat(1, 1), len(word), credits)
    m.d.comb += [
        queue.i.last.eq(1),
        queue.ready.eq(stream.ready),
        stream.valid.eq(queue.valid),
        word.eq(queue.data),
    ]
    return queue
