"""The steered deshaper's ring of engines, and the sum of their terms."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring

from spherecore.rom_plan.steered import SteeredPlan
from spherecore_hdl.lib.arithmetic import sum_clocks, wide_sum
from spherecore_hdl.lib.framer import Framer
from spherecore_hdl.lib.logic import delayed, delayed_valid, either, raised, register
from spherecore_hdl.lib.streams import PacketFormat, flow, swap_bytes
from spherecore_hdl.shaping.datapath import Datapath
from spherecore_hdl.shaping.delays import gather, scatter
from spherecore_hdl.shaping.scheduler import Ring, Scheduler
from spherecore_hdl.shaping.steered.carries import CarryResolver
from spherecore_hdl.shaping.steered.deshaper_engine import Engine, step_clocks
from spherecore_hdl.shaping.steered.ring import close_ring, move_clock, start_clock
from spherecore_hdl.shaping.steered.step import RowFinder
from spherecore_hdl.spec import Unit


class SteeredDeshaper(Datapath[SteeredPlan]):
    """Walks forward as the shaper does, and adds up what lies before each branch.

    The sum so far goes around the ring beside its block, as one row. The bits that a move pushes
    out of the row are stored, with any carry, so each bit of a message is stored once.
    """

    units = (
        Unit("Byte check", "amplitudes become branches"),
        Unit("Engine ring", "each step adds a threshold", loops=True),
        Unit("Carry resolver", "joins the digits of the sum"),
    )

    def __init__(self, plan: SteeredPlan, inputs: PacketFormat, outputs: PacketFormat) -> None:
        super().__init__(plan, inputs, outputs)
        slicing, width = plan.slicing, len(plan.slicing.row)
        # When a block enters each engine, and leaves the last. Clocks count from the row.
        self._entries = list(accumulate(map(step_clocks, plan.engines), initial=start_clock(plan)))
        # The bits of the row that the sum has open at each engine: those that later terms reach.
        lows = accumulate((span.start - slicing.row.start for span in slicing.spans), min)
        highs = accumulate((span.stop - slicing.row.start for span in slicing.spans[::-1]), max)
        self._windows = list(map(range, lows, reversed(list(highs))))
        self._add_clocks = sum_clocks(max(map(len, self._windows)) + 1)
        self._sum_clock = self._entries[-1] + (self._add_clocks + sum_clocks(width + 1)) * (
            plan.lanes > 1
        )
        self.ring = Ring(
            plan.rounds,
            self._entries[-1] - self._entries[0],
            self._sum_clock + sum_clocks(width + 1),
            backward=False,
            waits=True,
            mirrored=True,
            tail_bits=width - slicing.step,
        )
        self.result_bits, self.ingress_clocks = width + 2, 2
        self.egress_clocks = plan.rounds - 1 + CarryResolver.latency(plan)

    def ingress(self, m: Module, framer: Framer) -> wiring.PureInterface:
        """A row has the first lane's branch at its top, and is bad if a byte is no branch."""
        words, branches, strays = framer.o, [], []
        for part in self._plan.engines:
            byte = words.data.word_select(part.lane, 8)
            branches.append(byte[1 : 1 + part.branch_bits])
            strays.append(~byte[0] | byte[1 + part.branch_bits :].any())
        rows = flow(len(Cat(branches)), len(words.rate)).create(path=("branches",))
        marks = Cat(words.first, words.last, words.rate, *reversed(branches))
        m.d.comb += [
            rows.valid.eq(delayed_valid(m, words.valid, 2, "checked")),
            Cat(rows.first, rows.last, rows.rate, rows.data).eq(delayed(m, marks, 2, "marks")),
            rows.bad.eq(register(m, register(m, Cat(*strays, words.bad), "stray").any(), "faulty")),
        ]
        return rows

    def run_ring(self, m: Module, scheduler: Scheduler) -> None:
        plan, row, step = self._plan, scheduler.row, self._plan.slicing.step
        engines = [Engine(part) for part in plan.engines]
        move = close_ring(m, plan, scheduler, engines, Const(0, 1))
        with m.If(delayed(m, row.bad, start_clock(plan), "bad_row")):
            m.d.comb += engines[0].i.bad.eq(1)
        tops = accumulate((-len(engine.branch) for engine in engines), initial=len(row.data))
        due = [
            entry + RowFinder.latency(p)
            for entry, p in zip(self._entries, plan.engines, strict=False)
        ]
        fed = scatter(
            m, row.data, [range(low, high) for high, low in pairwise(tops)], due, "branches"
        )
        m.d.comb += [engine.branch.eq(branch) for engine, branch in zip(engines, fed, strict=True)]

        width, clock, end = len(plan.slicing.row), self._sum_clock, self.ring.result_clocks
        total = Signal(width + 1)
        before = delayed(m, total[:width], self.ring.clocks - (end - clock) - 1, "sum_before")
        move = delayed(m, move, clock - 1 - move_clock(plan), "sum_moves")
        first = delayed(m, row.first, clock - 1, "sum_starts")
        kept = register(m, Mux(first, 0, Mux(move, raised(before, step), before)), "kept", width)
        move = delayed(m, move, end - clock + 1, "result_moved")
        m.d.comb += [
            total.eq(wide_sum(m, self._round_sum(m, engines), kept, width + 1, "sum")),
            scheduler.result.eq(Cat(total[width - step :], move, total[: width - step])),
            scheduler.result_bad.eq(delayed(m, engines[-1].o.bad, end - self._entries[-1], "bad")),
        ]

    def _round_sum(self, m: Module, engines: Sequence[Engine]) -> Value:
        """The sum of a round's terms, as a row.

        A window of it follows the token. The bits that it leaves behind wait for the end of the
        round, and there the carries that came too late for them are added in.
        """
        slicing, windows = self._plan.slicing, self._windows
        terms = [
            raised(engine.term, span.start - slicing.row.start - window.start)
            for engine, span, window in zip(engines, slicing.spans, windows, strict=True)
        ]
        if len(engines) == 1:
            return raised(terms[0], windows[0].start)
        done, open_bits = [], Cat()
        for lane, (term, window) in enumerate(zip(terms, windows, strict=True)):
            name, own_clocks = f"window{lane}", sum_clocks(len(window) + 1)
            added = wide_sum(m, open_bits, term, len(window) + 1, name)
            added = delayed(m, added, self._add_clocks - own_clocks, f"{name}_aligned")
            if lane == len(engines) - 1:
                done.append(added)
                break
            following = windows[lane + 1]
            cut = following.stop - window.start if following.stop < window.stop else len(added)
            done.append(added[cut:])
            wait = step_clocks(self._plan.engines[lane + 1]) - self._add_clocks
            open_bits = raised(
                delayed(m, added[:cut], wait, f"{name}_open"), window.start - following.start
            )

        clocks = [entry + self._add_clocks for entry in self._entries[1:]]
        gathered, ends = gather(m, done, clocks, clocks[-1], "done"), accumulate(map(len, done))
        pieces = [
            (gathered[end - len(bits) : end], window.stop)
            for bits, end, window in zip(done, ends, windows, strict=True)
            if len(bits)
        ]
        sums = either([raised(bits[:-1], top + 1 - len(bits)) for bits, top in pieces])
        carries = either([raised(bits[-1], top) for bits, top in pieces])
        return wide_sum(m, sums, carries, len(slicing.row) + 1, "round_sum")

    def egress(self, m: Module, results: wiring.PureInterface) -> wiring.PureInterface:
        m.submodules.resolver = resolver = CarryResolver(self._plan, self.outputs)
        wiring.connect(m, results, resolver.i)
        return resolver.o

    def beat(self, word: Value) -> Value:
        return swap_bytes(word)
