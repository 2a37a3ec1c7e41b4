"""Control that is worked out when a core is generated: a *program* of steps in a ROM.

A step is a named tuple of whole numbers. In hardware it is a struct with the same names.
"""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Value
from amaranth.lib import data, stream
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import Component, Out

from spherecore.rom_plan import Image, bits_for
from spherecore_hdl.lib.counters import Cycle, Tally
from spherecore_hdl.lib.logic import delayed_valid
from spherecore_hdl.lib.rom import read

FETCH_CLOCKS = 3
# More than the clocks that a credit takes to come back.
_PREFETCH = 16


def fetch(m: Module, name: str, steps: Sequence[Any], index: Value) -> data.View:
    """The step at `index`, `FETCH_CLOCKS` later. It has no meaning for that long after a reset."""
    image = Image.of(name, *([int(value) for value in field] for field in zip(*steps, strict=True)))
    fields = read(m, image, index, FETCH_CLOCKS)
    return layout_of(steps)(Cat(field if len(field) else 0 for field in fields))


def layout_of(steps: Sequence[Any]) -> data.StructLayout:
    """The struct of a program's steps. A field that is always 0 keeps a bit, so that `~` works."""
    widths = (bits_for(max(*field, 1)) for field in zip(*steps, strict=True))
    return data.StructLayout(dict(zip(steps[0]._fields, widths, strict=True)))


class Playlist(Component):
    """Offers the steps of a program in turn, again and again, to a reader that may wait.

    Args:
        name: The name of its ROM.
        steps: The program.

    Attributes:
        o: Out. A stream of steps, which has no gap from `START_CLOCKS` after a reset on.
    """

    START_CLOCKS = FETCH_CLOCKS + 2

    def __init__(self, name: str, steps: Sequence[Any]) -> None:
        super().__init__({"o": Out(stream.Signature(layout_of(steps)))})
        self._name, self._steps = name, steps

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.counter = counter = Cycle(len(self._steps))
        m.submodules.room = room = Tally(_PREFETCH, initial=_PREFETCH)
        step = fetch(m, self._name, self._steps, counter.index).as_value()
        m.submodules.ahead = ahead = SyncFIFOBuffered(width=len(step), depth=_PREFETCH + 1)
        m.d.comb += [
            counter.step.eq(room.any),
            room.down.eq(room.any),
            ahead.w_en.eq(delayed_valid(m, room.any, FETCH_CLOCKS, "fetched")),
            ahead.w_data.eq(step),
            self.o.valid.eq(ahead.r_rdy),
            self.o.payload.eq(ahead.r_data),
            ahead.r_en.eq(self.o.ready),
        ]
        m.d.sync += room.up.eq(self.o.valid & self.o.ready)
        return m
