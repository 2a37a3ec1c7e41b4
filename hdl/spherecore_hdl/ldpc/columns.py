# amaranth: UnusedElaboratable=no
"""What the encoder and the decoder share: the part of the graph in use, and frames in RAM.

A RAM holds several frames, each in a *buffer* with one word for each column. Buffers are used in
turn, so loading, working and unloading overlap.
"""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory, ReadPort
from amaranth.lib.wiring import Component, In, Out

from spherecore._support.arrays import Integers
from spherecore.ldpc import CodeBlock
from spherecore.ldpc.graph import CORE_LAYERS
from spherecore.rom_plan import bits_for
from spherecore_hdl.lib.counters import Cycle, Tally
from spherecore_hdl.lib.logic import lookup, register
from spherecore_hdl.lib.regrouper import Regrouper

# From a RAM's address to its word, with the register that a block RAM's slow output needs.
READ_CLOCKS = 2


class Edge(NamedTuple):
    """Check i of a layer holds bit `(i + shift) % Z` of the column."""

    column: int
    shift: int


def layers_of(block: CodeBlock) -> list[list[Edge]]:
    """The core layers, and each later one whose parity is sent at least in part."""
    graph = block.code.graph
    sent = int(block.positions.max()) // graph.size + 1 - graph.systematic_columns
    edges = list(map(Edge, graph.columns.tolist(), graph.shifts.tolist()))
    return [edges[graph.starts[r] : graph.starts[r + 1]] for r in range(max(sent, CORE_LAYERS))]


def ram_writes(width: int, depth: int) -> data.StructLayout:
    """A RAM's write port."""
    return data.StructLayout({"enable": 1, "address": range(depth), "word": width})


def write_to(m: Module, ram: Memory, enable: Value, address: Value, word: Value) -> None:
    """Give a RAM its write port."""
    port = ram.write_port()
    m.d.comb += [port.en.eq(enable), port.addr.eq(address), port.data.eq(word)]


def read_word(m: Module, port: ReadPort, address: Value, name: str) -> Value:
    """The word at `address`, `READ_CLOCKS` later."""
    m.d.comb += port.addr.eq(address)
    return register(m, port.data, name)


class Loader(Component):
    """Gives each column that arrives its place in a buffer.

    Args:
        columns: The columns of a frame.
        buffers: How many frames the RAM holds: a power of two.

    Attributes:
        room: Out. High while a buffer is free for the frame that is on its way.
        claim: In. Takes that buffer, for one clock, with the frame's last column or before it.
        write: In. A column is written on this clock.
        last: Out. High while that would be a frame's last column.
        address: Out. Where: the buffer in the low bits, and the column above.
        waiting: Out. High while a frame is complete, and has not been taken.
        take: In. Takes that frame, for one clock while `waiting` is high.
        release: In. Frees the oldest buffer.
    """

    def __init__(self, columns: int, buffers: int) -> None:
        inputs = {name: In(1) for name in ("claim", "write", "take", "release")}
        outputs = {name: Out(1) for name in ("room", "last", "waiting")}
        address = Out(bits_for(buffers - 1) + bits_for(columns - 1))
        super().__init__(inputs | outputs | {"address": address})
        self._columns, self._buffers = columns, buffers

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.column = column = Cycle(self._columns)
        m.submodules.buffer = buffer = Cycle(self._buffers)
        m.submodules.free = free = Tally(self._buffers, initial=self._buffers)
        m.submodules.loaded = loaded = Tally(self._buffers)
        m.d.comb += [
            self.room.eq(free.any),
            self.last.eq(column.last),
            self.address.eq(Cat(buffer.index, column.index)),
            column.step.eq(self.write),
            buffer.step.eq(column.step & column.last),
            free.down.eq(self.claim),
            free.up.eq(self.release),
            loaded.down.eq(self.take),
            self.waiting.eq(loaded.any),
        ]
        m.d.sync += loaded.up.eq(buffer.step)
        return m


class Unloader(Component):
    """Reads the columns of each finished frame, and cuts them into beats.

    Args:
        name: The name of its ROM.
        columns: Which columns to read, in order.
        sources: As for a `Regrouper`, whose input beats are those columns.
        size: Z.
        buffer_bits: The width of `buffer`.
        tag_bits: The width of `tag`.

    Attributes:
        valid: In. High while a frame is finished. It, `buffer` and `tag` hold until `release`.
        buffer: In. Where that frame is.
        tag: In. What goes with each of its beats.
        release: Out. High for one clock, when its last column has been read.
        address: Out. To the RAM: `buffer` in the low bits, and the column above.
        word: In. From the RAM, `READ_CLOCKS` later.
        o: Out. The regrouper's stream of beats.
        period: The most clocks that a frame takes, if the sink does not wait.
        latency: The most clocks from `valid` to the first beat.
    """

    # From a new column number to its word: a register for the address, and the RAM.
    _SETTLE_CLOCKS = 1 + READ_CLOCKS

    def __init__(
        self,
        name: str,
        columns: Sequence[int],
        sources: Integers,
        size: int,
        buffer_bits: int,
        tag_bits: int = 0,
    ) -> None:
        self._columns, self._beats = columns, Regrouper(sources, size, 1, tag_bits, name)
        super().__init__(
            {
                "valid": In(1),
                "buffer": In(buffer_bits),
                "tag": In(tag_bits),
                "release": Out(1),
                "address": Out(buffer_bits + bits_for(max(columns))),
                "word": In(size),
                "o": Out(self._beats.o.signature),
            }
        )
        pause = self._SETTLE_CLOCKS + 1
        self.period = self._beats.period + pause * len(columns)
        # The first beat ends within this many columns. Each gives it two pieces at most.
        first = int(sources[0].max()) // size + 1
        self.latency = first * (pause + 2) + self._beats.latency

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.beats = beats = self._beats
        m.submodules.turn = turn = Cycle(len(self._columns))
        wiring.connect(m, beats.o, wiring.flipped(self.o))
        # Waiting for each word costs a few clocks, and spares the wide RAM a read enable.
        settled, taken = Signal(self._SETTLE_CLOCKS), Signal()
        m.d.sync += [
            self.address.eq(Cat(self.buffer, lookup(self._columns, turn.index))),
            settled.eq(Cat(self.valid & ~turn.step, settled)),
            turn.step.eq(taken),
            self.release.eq(taken & turn.last),
        ]
        with m.If(taken):
            m.d.sync += settled.eq(0)
        m.d.comb += [
            beats.i.valid.eq(settled[-1]),
            beats.i.payload.eq(self.word),
            beats.tag.eq(self.tag),
            taken.eq(beats.i.valid & beats.i.ready),
        ]
        return m
