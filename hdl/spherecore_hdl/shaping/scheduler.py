"""Keeps a ring of engines busy with many blocks at once, and keeps those blocks in order.

A *round* is one trip of a block around the ring. A step takes several clocks, so the ring is a
pipeline, with a place for one block in each clock of its length. A block has one *row* of input and
one result for each round. Both wait here in RAM, where the block has a *slot*, while it goes
around.

Beside each block goes a *tag*: its round, and the address of that round's row. When a tag comes
back with rounds left, the next row follows it into the ring. Otherwise its place is free, and the
oldest waiting block takes it. All blocks take equally long, so they finish in order.
"""

import math
from dataclasses import dataclass

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import Component, In, Out

from spherecore.rom_plan import bits_for
from spherecore_hdl.lib.counters import Cycle, Tally
from spherecore_hdl.lib.logic import delayed, delayed_valid, plain_ram
from spherecore_hdl.lib.streams import flow

# A RAM, a register beside it, and one more to cross the chip, since a wide row feeds every engine.
READ_CLOCKS = 3


@dataclass(frozen=True)
class Ring:
    """The timing of a ring of engines.

    Attributes:
        rounds: How often a block goes around.
        clocks: How long one round takes.
        result_clocks: From a row to its result: at least `clocks` - 3.
        backward: Whether blocks start with their last round.
        waits: Whether a block starts only once its last row is in. A backward one always does.
        mirrored: Whether a block's results leave with the last round first.
        head_bits: So many top bits of a row count in a block's first round alone.
        tail_bits: So many top bits of a result count in its last round alone. Such bits are stored
            once for each block, and not for each round.
    """

    rounds: int
    clocks: int
    result_clocks: int
    backward: bool
    waits: bool = False
    mirrored: bool = False
    head_bits: int = 0
    tail_bits: int = 0

    @property
    def longest_wait(self) -> int:
        """How long a block may wait for a free place, when blocks come back to back."""
        return math.gcd(self.rounds, self.clocks) - 1

    @property
    def latency(self) -> int:
        """From the row that starts a block to its first result, when the ring is free."""
        to_last_result = 2 + (self.rounds - 1) * self.clocks + READ_CLOCKS + self.result_clocks
        return to_last_result + 1 + self.longest_wait + READ_CLOCKS


class Scheduler(Component):
    """Takes the rows of blocks, presents each to the ring in its round, and gathers the results.

    Args:
        ring: The timing of the engines.
        row_bits: The width of a row.
        result_bits: The width of a result.
        rate_bits: The width of a block's rate.
        lead_clocks: The most clocks from `reserve` to the row that starts the block.

    Attributes:
        has_slot: Out. High while one more block can be let in.
        reserve: In. Takes a slot, for one clock while `has_slot` is high.
        i: In. A flow with each block's rows, first round first. The first row starts the block, and
            the others must follow on successive clocks. In a ring that waits, the last row starts
            it, and there may be gaps.
        row: Out. A flow with a row for the first engine. A block's rows are `ring.clocks` apart,
            and `row.first` and `row.last` mark its first and last trip.
        round: Out. Which round that row belongs to.
        result: In. The engines' answer to the row of `ring.result_clocks` ago.
        result_bad: In. The flag that goes with it.
        room: In. A finished block waits until this is high.
        claim: Out. High for one clock as a block starts to leave, which frees its slot.
        o: Out. A flow with that block's results on successive clocks, from `READ_CLOCKS` after
            `claim`: first round first, unless the ring is mirrored. A tail goes with `o.first`.
    """

    def __init__(
        self, ring: Ring, row_bits: int, result_bits: int, rate_bits: int, lead_clocks: int
    ) -> None:
        super().__init__(
            {
                "has_slot": Out(1),
                "reserve": In(1),
                "i": In(flow(row_bits, rate_bits)),
                "row": Out(flow(row_bits, rate_bits)),
                "round": Out(range(ring.rounds)),
                "result": In(result_bits),
                "result_bad": In(1),
                "room": In(1),
                "claim": Out(1),
                "o": Out(flow(result_bits, rate_bits)),
            }
        )
        self._ring = ring
        held_clocks = lead_clocks + ring.latency + 1
        # The spare slot takes a block that is still arriving.
        self._depth = 1 << bits_for((-(-held_clocks // ring.rounds) + 1) * ring.rounds - 1)
        self._slots = self._depth // ring.rounds - 1

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.free = free = Tally(self._slots + 1, initial=self._slots)
        m.d.comb += [free.down.eq(self.reserve), free.up.eq(self.claim), self.has_slot.eq(free.any)]
        valid, last, address = self._schedule(m)
        self._collect(m, valid, last, address)
        return m

    def _schedule(self, m: Module) -> tuple[Value, Value, Value]:
        """Send a tag around with each block. Returns the tags as they come back."""
        ring = self._ring
        m.submodules.waiting = waiting = Tally(self._slots + 1)
        starts = self.i.last if ring.backward or ring.waits else self.i.first
        m.d.comb += waiting.up.eq(self.i.valid & starts)

        valid = Signal(name="tag_valid")
        first, last = (Signal(name=f"tag_{end}", reset_less=True) for end in ("first", "last"))
        round_ = Signal(range(ring.rounds), name="tag_round", reset_less=True)
        address = Signal(range(self._depth), name="tag_address", reset_less=True)
        goes_on = delayed_valid(m, valid & ~last, ring.clocks - 1, "goes_on")
        returned = delayed(m, Cat(round_, address, last), ring.clocks - 1, "tag")
        old_round, old_address = returned[: len(round_)], returned[len(round_) : -1]

        order = range(ring.rounds)[:: -1 if ring.backward else 1]
        next_start = Signal.like(address, reset_less=False, init=order[0])
        m.d.comb += waiting.down.eq(waiting.any & ~goes_on)
        with m.If(waiting.down):
            m.d.sync += next_start.eq(next_start + ring.rounds)
        m.d.sync += [
            valid.eq(goes_on | waiting.any),
            first.eq(~goes_on),
            last.eq(Mux(goes_on, old_round == order[-2:][0], ring.rounds == 1)),
            round_.eq(Mux(goes_on, old_round + order.step, order[0])),
            address.eq(Mux(goes_on, old_address + order.step, next_start)),
        ]

        writer = Signal(range(self._depth))
        with m.If(self.i.valid):
            m.d.sync += writer.eq(writer + 1)
        arriving, head = _split(self.i.data, ring.head_bits)
        row, stored_head = _split(self.row.data, ring.head_bits)
        word = Cat(arriving, self.i.rate, self.i.bad)
        m.d.comb += [
            Cat(row, self.row.rate, self.row.bad).eq(
                _buffered(m, "rows", self._depth, word, self.i.valid, writer, address)
            ),
            stored_head.eq(
                self._queued(m, "heads", head, self.i.valid & self.i.first, valid & first)
            ),
            self.row.valid.eq(delayed_valid(m, valid, READ_CLOCKS, "row_valid")),
            Cat(self.row.first, self.row.last, self.round).eq(
                delayed(m, Cat(first, last, round_), READ_CLOCKS, "row_tag")
            ),
        ]
        rest = READ_CLOCKS + ring.result_clocks - (ring.clocks - 1)
        return (
            delayed_valid(m, self.row.valid, ring.result_clocks, "result_valid"),
            delayed(m, returned[-1], rest, "result_last"),
            delayed(m, old_address, rest, "result_address"),
        )

    def _collect(self, m: Module, valid: Value, last: Value, address: Value) -> None:
        m.submodules.finished = finished = Tally(self._slots + 1)
        m.submodules.round = round_ = Cycle(self._ring.rounds)
        # The first block of a burst waits as long as any later one may, so that no gap follows.
        waited = Signal(self._ring.longest_wait)
        m.d.sync += waited.eq(Mux(round_.step, -1, Mux(finished.any, waited << 1 | 1, 0)))
        m.d.comb += [
            finished.up.eq(valid & last),
            self.claim.eq(finished.any & self.room & round_.first & waited[-1:].all()),
            finished.down.eq(self.claim),
            round_.step.eq(self.claim | ~round_.first),
        ]
        ring = self._ring
        reader = Signal(range(self._depth), init=(ring.rounds - 1) * ring.mirrored)
        with m.If(round_.step):
            onward = Mux(round_.last, 2 * ring.rounds - 1, -1) if ring.mirrored else 1
            m.d.sync += reader.eq(reader + onward)
        rate = delayed(m, self.row.rate, self._ring.result_clocks, "result_rate")
        result, tail = _split(self.result, ring.tail_bits)
        leaving, stored_tail = _split(self.o.data, ring.tail_bits)
        word = Cat(result, rate, self.result_bad)
        m.d.comb += [
            Cat(leaving, self.o.rate, self.o.bad).eq(
                _buffered(m, "results", self._depth, word, valid, address, reader)
            ),
            stored_tail.eq(self._queued(m, "tails", tail, finished.up, self.claim)),
            self.o.valid.eq(delayed_valid(m, round_.step, READ_CLOCKS, "out_valid")),
            Cat(self.o.first, self.o.last).eq(
                delayed(m, Cat(round_.first, round_.last), READ_CLOCKS, "out_ends")
            ),
        ]

    def _queued(self, m: Module, name: str, word: Value, push: Value, pop: Value) -> Value:
        """One word for each slot, in order. It comes back `READ_CLOCKS` after its `pop`."""
        if not len(word):
            return word
        depth = 1 << bits_for(self._slots)
        writer, reader = (
            Signal(range(depth), name=f"{name}_{end}") for end in ("writer", "reader")
        )
        m.d.sync += [writer.eq(writer + push), reader.eq(reader + pop)]
        return _buffered(m, name, depth, word, push, writer, reader)


def _split(value: Value, top_bits: int) -> tuple[Value, Value]:
    return value[: len(value) - top_bits], value[len(value) - top_bits :]


def _buffered(
    m: Module, name: str, depth: int, word: Value, enable: Value, writer: Value, reader: Value
) -> Value:
    ram = plain_ram(m, len(word), depth, name)
    write, read = ram.write_port(), ram.read_port()
    m.d.comb += [
        write.en.eq(enable),
        write.addr.eq(writer),
        write.data.eq(word),
        read.addr.eq(reader),
    ]
    return delayed(m, read.data, READ_CLOCKS - 1, f"{name}_word")
