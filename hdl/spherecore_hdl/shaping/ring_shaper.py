"""What all shapers share: rows of the message go to a ring of engines, and branches come back."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from amaranth import Cat, Const, Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Component

from spherecore_hdl.lib.framer import Framer
from spherecore_hdl.lib.logic import delayed
from spherecore_hdl.shaping.datapath import Datapath, Plan
from spherecore_hdl.shaping.delays import gather, scatter
from spherecore_hdl.shaping.scheduler import Ring, Scheduler
from spherecore_hdl.shaping.splitter import RowSplitter


class Timing(NamedTuple):
    """Clocks after a token enters an engine.

    Attributes:
        bits: Until the engine reads its span of the message.
        branch: Until it gives its branch.
        token: Until the token leaves.
    """

    bits: int
    branch: int
    token: int


class RingShaper(Datapath[Plan]):
    """A subclass brings the engines, each with an input `bits` and an output `branch`."""

    def _schedule(
        self, start: int, timings: Sequence[Timing], branch_bits: Sequence[int], head_bits: int = 0
    ) -> None:
        """Work out the ring's timing, for a first engine that starts `start` after the row."""
        self._timings, self._branch_bits = timings, branch_bits
        self._entries = list(accumulate((timing.token for timing in timings), initial=start))
        clocks, last_branch = self._entries[-1] - start, self._entries[-2] + timings[-1].branch
        self.ring = Ring(
            self._plan.rounds, clocks, last_branch, backward=False, head_bits=head_bits
        )
        self.result_bits = sum(branch_bits)
        self.ingress_clocks, self.egress_clocks = RowSplitter.latency(self._plan), 0

    def ingress(self, m: Module, framer: Framer) -> wiring.PureInterface:
        m.submodules.splitter = splitter = RowSplitter(self._plan, self.inputs)
        wiring.connect(m, framer.o, splitter.i)
        return splitter.o

    def _connect(
        self, m: Module, scheduler: Scheduler, row: Value, clock: int, engines: Sequence[Component]
    ) -> None:
        """Feed the engines from a row that is ready at `clock`, and hand back their branches."""
        slicing, times = self._plan.slicing, list(zip(self._entries, self._timings, strict=False))
        starts = (span.start - slicing.row.start for span in slicing.spans)
        spans = [range(low, low + len(e.bits)) for low, e in zip(starts, engines, strict=True)]
        fed = scatter(m, row, spans, [entry + t.bits - clock for entry, t in times], "bits")
        m.d.comb += [engine.bits.eq(bits) for engine, bits in zip(engines, fed, strict=True)]
        branches, end = [engine.branch for engine in engines], self.ring.result_clocks
        m.d.comb += [
            scheduler.result.eq(
                gather(m, branches, [entry + t.branch for entry, t in times], end, "branches")
            ),
            scheduler.result_bad.eq(delayed(m, scheduler.row.bad, end, "bad")),
        ]

    def egress(self, m: Module, results: wiring.PureInterface) -> wiring.PureInterface:
        return results

    def beat(self, word: Value) -> Value:
        """Branch j is the amplitude 2j + 1."""
        lows = accumulate(self._branch_bits, initial=0)
        return Cat(
            Cat(Const(1), word[low : low + width], Const(0, 7 - width))
            for low, width in zip(lows, self._branch_bits, strict=False)
        )
