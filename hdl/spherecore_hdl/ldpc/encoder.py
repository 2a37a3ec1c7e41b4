# amaranth: UnusedElaboratable=no
"""The encoder: each parity column is a sum of rotated columns, one on each clock."""

from typing import NamedTuple

import numpy as np
from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import Component, In, Out

from spherecore._support.arguments import as_whole
from spherecore.ldpc import CodeBlock
from spherecore.ldpc.block import as_block
from spherecore.ldpc.graph import CORE_LAYERS
from spherecore.rom_plan import bits_for
from spherecore_hdl.ldpc.columns import (
    READ_CLOCKS,
    Edge,
    Loader,
    Unloader,
    layers_of,
    read_word,
    write_to,
)
from spherecore_hdl.lib.counters import Cycle, Tally
from spherecore_hdl.lib.logic import delayed, delayed_valid, plain_ram, register
from spherecore_hdl.lib.program import FETCH_CLOCKS, Playlist, fetch
from spherecore_hdl.lib.regrouper import BLANK, Regrouper, in_beats
from spherecore_hdl.lib.rotator import rotate, rotate_clocks

# One loads, one is encoded, one unloads, and the number must be a power of two.
_BUFFERS = 4


class _Step(NamedTuple):
    """Add a rotated column to the sum. Step 0 does nothing, and the program rests there."""

    column: int = 0
    amount: int = 0
    first: bool = False
    stores: bool = False
    target: int = 0
    done: bool = False


class Encoder(Component):
    """Messages in, sent bits out. Frames are counted, and lane 0 is the lowest and earliest bit.

    Args:
        block: The code, and which of its bits are sent.
        message_lanes: The bits of an input beat.
        sent_lanes: The bits of an output beat.
        blanks_first: Whether a frame's spare lanes lie at its start, and not at its end. They are
            ignored in the input, and are 0 in the output.

    Attributes:
        i: In. A stream of message bits.
        o: Out. A stream of `data` and `last`, with the bits in the order of `block.positions`.
        period: The most clocks from one frame to the next, at full rate.
        latency: The most clocks from a frame's first beat to its first output, in an idle core.
    """

    def __init__(
        self, block: CodeBlock, message_lanes: int, sent_lanes: int, *, blanks_first: bool = False
    ) -> None:
        message_lanes = as_whole("message_lanes", message_lanes, 1)
        sent_lanes = as_whole("sent_lanes", sent_lanes, 1)
        code, self._graph = as_block(block).code, block.code.graph
        size = code.lifting_size
        self._sum_clocks = READ_CLOCKS + rotate_clocks(size) + 1
        self._steps = _program(block, self._sum_clocks + 1)

        sources = np.full(self._graph.systematic_bits, BLANK)
        lead = -code.message_bits % message_lanes if blanks_first else 0
        sources[: code.message_bits] = lead + np.arange(code.message_bits)
        self._columns_in = Regrouper(sources.reshape(-1, size), message_lanes, name="message")

        columns, bits = np.divmod(block.positions, size)
        is_new = np.diff(columns, prepend=-1) != 0
        sent = in_beats((is_new.cumsum() - 1) * size + bits, sent_lanes, blanks_first=blanks_first)
        self._unloader = Unloader(
            "sent", columns[is_new].tolist(), sent, size, bits_for(_BUFFERS - 1)
        )
        super().__init__(
            {"i": In(stream.Signature(message_lanes)), "o": Out(self._unloader.o.signature)}
        )

        loading = Playlist.START_CLOCKS + self._columns_in.period + self._columns_in.latency
        encoding = len(self._steps) + FETCH_CLOCKS + self._sum_clocks + 3
        self.latency = loading + encoding + self._unloader.latency
        # Each parity column takes the RAM's write port from the loader for a clock.
        writing = self._columns_in.period + sum(step.stores for step in self._steps)
        self.period = max(writing, len(self._steps), self._unloader.period)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        size, columns = self._graph.size, max(step.target for step in self._steps) + 1
        m.submodules.columns_in = columns_in = self._columns_in
        m.submodules.loader = loader = Loader(self._graph.systematic_columns, _BUFFERS)
        m.submodules.unloader = unloader = self._unloader
        wiring.connect(m, wiring.flipped(self.i), columns_in.i)
        wiring.connect(m, unloader.o, wiring.flipped(self.o))
        ram = plain_ram(m, size, columns * _BUFFERS, "codewords")

        m.submodules.counter = counter = Cycle(len(self._steps))
        m.submodules.current = buffer = Cycle(_BUFFERS)
        m.d.comb += [
            loader.take.eq(counter.first & loader.waiting),
            counter.step.eq(~counter.first | loader.waiting),
        ]
        step = fetch(m, "equations", self._steps, counter.index)
        running = delayed_valid(m, ~counter.first, FETCH_CLOCKS, "running")
        m.d.comb += buffer.step.eq(running & step.done)

        column = read_word(m, ram.read_port(), Cat(buffer.index, step.column), "column")
        term = rotate(m, column, size, delayed(m, step.amount, READ_CLOCKS - 1, "amount"), "term")
        first = delayed(m, step.first, self._sum_clocks - 1, "first")
        total = Signal(size, reset_less=True)
        m.d.sync += total.eq(Mux(first, 0, total) ^ term)
        stores = delayed_valid(m, running & step.stores, self._sum_clocks, "stores")
        target = delayed(m, Cat(buffer.index, step.target), self._sum_clocks, "target")

        m.d.comb += [
            columns_in.o.ready.eq(loader.room & ~stores),
            loader.write.eq(columns_in.o.valid & columns_in.o.ready),
            loader.claim.eq(loader.write & loader.last),
        ]
        writes = delayed_valid(m, stores | loader.write, 1, "writes")
        address = register(m, Mux(stores, target, loader.address), "address")
        word = register(m, Mux(stores, total, columns_in.o.p.data), "word")
        write_to(m, ram, writes, address, word)

        m.submodules.encoded = encoded = Tally(_BUFFERS)
        m.submodules.oldest = oldest = Cycle(_BUFFERS)
        m.d.comb += [
            encoded.up.eq(delayed_valid(m, buffer.step, self._sum_clocks, "done")),
            unloader.valid.eq(encoded.any),
            unloader.buffer.eq(oldest.index),
            unloader.word.eq(read_word(m, ram.read_port(), unloader.address, "sent")),
            *(each.eq(unloader.release) for each in (encoded.down, oldest.step, loader.release)),
        ]
        return m


def _equations(block: CodeBlock) -> list[tuple[Edge, list[Edge]]]:
    """Each parity column, with the edges that add up to it, as `spherecore.ldpc.encoding` has."""
    layers, first_parity = layers_of(block), block.code.graph.systematic_columns
    core = [edge for layer in layers[:CORE_LAYERS] for edge in layer]
    # In the sum of the core layers, every other parity edge has a twin that cancels it.
    (alone,) = (edge for edge in core if edge.column >= first_parity and core.count(edge) % 2)
    rest = layers[: CORE_LAYERS - 1] + layers[CORE_LAYERS:]
    systematic = [edge for edge in core if edge.column < first_parity]
    return [(alone, systematic), *((layer[-1], layer[:-1]) for layer in rest)]


def _program(block: CodeBlock, write_clocks: int) -> list[_Step]:
    """A sum is written `write_clocks` after its last step. Any wait for one goes between sums."""
    steps, readable = [_Step()], dict[int, int]()
    for target, edges in _equations(block):
        start = max(readable.get(edge.column, 0) - place for place, edge in enumerate(edges))
        steps += [_Step()] * (start - len(steps))
        for place, edge in enumerate(edges):
            amount = (edge.shift - target.shift) % block.code.lifting_size
            steps.append(_Step(edge.column, amount, first=place == 0))
        steps[-1] = steps[-1]._replace(stores=True, target=target.column)
        readable[target.column] = len(steps) + write_clocks
    steps[-1] = steps[-1]._replace(done=True)
    return steps
