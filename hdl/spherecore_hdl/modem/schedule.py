"""A list of constants that repeats, one for each beat."""

from collections.abc import Sequence
from itertools import groupby

from amaranth import Module, Signal, Value
from amaranth.lib.wiring import Component, In, Out

from spherecore.rom_plan import bits_for
from spherecore_hdl.lib.counters import Cycle
from spherecore_hdl.lib.logic import lookup


class Schedule(Component):
    """Goes through `values`, and starts again. It stores the runs of their shortest period.

    Args:
        values: Numbers from 0 up.

    Attributes:
        step: In. Moves on by one at the end of this clock.
        value: Out. The current one, straight from a register. It is the first after a reset.
    """

    def __init__(self, values: Sequence[int]) -> None:
        super().__init__({"step": In(1), "value": Out(bits_for(max(values)), init=values[0])})
        self._runs = [(value, len(list(run))) for value, run in groupby(_period(list(values)))]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        values, lengths = zip(*self._runs[1:], self._runs[0], strict=True)
        m.submodules.run = run = Cycle(len(values))
        # Two less than the values left in this run, so that the top bit marks its last.
        width = bits_for(max(lengths) - 1) + 1
        starts = [(length - 2) % (1 << width) for length in lengths]
        left = Signal(width, init=starts[-1])
        m.d.comb += run.step.eq(self.step & left[-1])
        with m.If(run.step):
            m.d.sync += [
                self.value.eq(lookup(values, run.index)),
                left.eq(lookup(starts, run.index)),
            ]
        with m.Elif(self.step):
            m.d.sync += left.eq(left - 1)
        return m


def scheduled(m: Module, values: Sequence[int], step: Value, name: str) -> Value:
    """The value of a `Schedule` that is built in `m`."""
    m.submodules[name] = schedule = Schedule(values)
    m.d.comb += schedule.step.eq(step)
    return schedule.value


def _period(values: list[int]) -> list[int]:
    total = len(values)
    lengths = (length for length in range(1, total + 1) if total % length == 0)
    return next(values[:n] for n in lengths if values[n:] == values[: total - n])
