"""A gearbox that follows a table: it regroups the items of a frame into beats of another width."""

from collections.abc import Iterator
from itertools import groupby
from math import gcd
from typing import NamedTuple

import numpy as np
from amaranth import Cat, Const, EnableInserter, Module, Mux, Signal
from amaranth.lib import data, stream
from amaranth.lib.wiring import Component, In, Out

from spherecore._support.arrays import Integers
from spherecore_hdl.lib.logic import delayed, delayed_valid, register, widened
from spherecore_hdl.lib.program import Playlist
from spherecore_hdl.lib.rotator import rotate, rotate_clocks

BLANK = -1


class _Piece(NamedTuple):
    """Neighbouring lanes of an output beat, which come from one input beat or are blank."""

    word: int
    start: int
    beat: int
    amount: int


class _Step(NamedTuple):
    start: int
    amount: int
    blank: bool
    takes: bool
    emits: bool
    last: bool


def in_beats(items: Integers, lanes: int, *, blanks_first: bool = False) -> Integers:
    """Cut a frame's items into whole beats [beats, lanes], with `BLANK` in the spare lanes."""
    spare = -len(items) % lanes
    ends = (spare, 0) if blanks_first else (0, spare)
    return np.pad(items, ends, constant_values=BLANK).reshape(-1, lanes)


class Regrouper(Component):
    """Builds each output beat from pieces of input beats, one piece on each clock.

    Frames have a fixed length, and are counted. Lane 0 is in the lowest bits.

    Args:
        sources: For each lane of each output beat, the index of its item in the input frame, or
            `BLANK` for a zero. It must use every input beat, and never go back to an earlier one.
        lanes_in: The items in an input beat.
        item_bits: The width of an item.
        tag_bits: The width of `tag`.
        name: The name of its ROM.

    Attributes:
        i: In. A stream of `lanes_in` items.
        tag: In. Anything that holds for a frame. It counts while `i.valid` is high.
        room: In. No piece is taken while it is low, and those inside go on. With `claim`, it lets
            a wide sink hold frames back, and spares the datapath the enable that `o.ready` needs.
        claim: Out. High as a frame's last piece is taken.
        o: Out. A stream of `data`, `last` and the `tag`, straight from registers.
        period: The clocks that a frame takes if neither side waits.
        latency: The clocks from a beat's last piece until the beat is on offer.
    """

    def __init__(
        self,
        sources: Integers,
        lanes_in: int,
        item_bits: int = 1,
        tag_bits: int = 0,
        name: str = "pieces",
    ) -> None:
        self._lanes_in, self._lanes_out, self._item_bits = lanes_in, sources.shape[1], item_bits
        beat = {"data": self._lanes_out * item_bits, "last": 1, "tag": tag_bits}
        super().__init__(
            {
                "i": In(stream.Signature(lanes_in * item_bits)),
                "tag": In(tag_bits),
                "room": In(1, init=1),
                "claim": Out(1),
                "o": Out(stream.Signature(data.StructLayout(beat))),
            }
        )
        self._name = name
        pieces = list(_pieces(sources, lanes_in))
        # Where all shifts are multiples of some number, the rotator can skip its short ones.
        unit = gcd(lanes_in, *(piece.amount for piece in pieces))
        self._positions, self._steps = lanes_in // unit, _steps(pieces, unit)
        self.period, self.latency = len(pieces), rotate_clocks(self._positions) + 3

    def elaborate(self, platform: object) -> Module:
        m, line = Module(), Module()
        m.submodules.playlist = playlist = Playlist(self._name, self._steps)
        step, moves, fires = playlist.o.p, Signal(), Signal()
        m.submodules.line = EnableInserter(moves)(line)
        m.d.comb += [
            moves.eq(~self.o.valid | self.o.ready),
            fires.eq(self.room & playlist.o.valid & (step.blank | self.i.valid)),
            playlist.o.ready.eq(moves & fires),
            self.i.ready.eq(moves & self.room & playlist.o.valid & step.takes),
            self.claim.eq(playlist.o.ready & step.last),
        ]

        beat = register(line, self.i.payload, "beat")
        rotated = rotate(line, beat, self._positions, step.amount, "rotated")
        clocks = self.latency - 2
        fired = delayed_valid(line, fires, clocks, "fired")
        piece = step.shape()(delayed(line, step, clocks, "piece"))
        narrower = min(self._lanes_in, self._lanes_out) * self._item_bits
        items = register(line, Mux(piece.blank, 0, rotated[:narrower]), "items")
        # A piece fills every lane from its start on, and the pieces after it overwrite the rest.
        from_start = widened(Const(-1, self._lanes_out) << piece.start, self._lanes_out)
        written = register(line, Mux(fired, from_start, 0), "written")
        for lane in range(self._lanes_out):
            item = items.word_select(lane % self._lanes_in, self._item_bits)
            with line.If(written[lane]):
                line.d.sync += self.o.p.data.word_select(lane, self._item_bits).eq(item)

        marks = Cat(fired & piece.emits, fired & ~piece.blank)
        emits, tagged = (delayed_valid(line, mark, 1, "marked") for mark in marks)
        tag = delayed(line, self.tag, clocks + 1, "tag")
        line.d.sync += [
            self.o.valid.eq(emits),
            self.o.p.last.eq(register(line, piece.last, "ends")),
        ]
        with line.If(tagged):
            line.d.sync += self.o.p.tag.eq(tag)
        return m


def _pieces(sources: Integers, lanes_in: int) -> Iterator[_Piece]:
    for word, items in enumerate(sources.tolist()):
        origins = (
            (BLANK, 0) if item == BLANK else (item // lanes_in, (item - lane) % lanes_in)
            for lane, item in enumerate(items)
        )
        start = 0
        for (beat, amount), lanes in groupby(origins):
            yield _Piece(word, start, beat, amount)
            start += len(list(lanes))


def _steps(pieces: list[_Piece], unit: int) -> list[_Step]:
    beats = [piece.beat for piece in pieces if piece.beat != BLANK]
    if not beats or not np.isin(np.diff(beats), (0, 1)).all() or beats[0]:
        raise ValueError("the sources must use every input beat, in order")
    last_use = {piece.beat: index for index, piece in enumerate(pieces) if piece.beat != BLANK}
    last_piece = {piece.word: index for index, piece in enumerate(pieces)}
    return [
        _Step(
            start=piece.start,
            amount=piece.amount // unit,
            blank=piece.beat == BLANK,
            takes=index == last_use.get(piece.beat),
            emits=index == last_piece[piece.word],
            last=index == len(pieces) - 1,
        )
        for index, piece in enumerate(pieces)
    ]
