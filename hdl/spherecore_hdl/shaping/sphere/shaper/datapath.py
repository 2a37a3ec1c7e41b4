"""The shaper's ring of engines."""

from itertools import accumulate, pairwise

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring

from spherecore.rom_plan import bits_for
from spherecore.rom_plan.sphere import SpherePlan
from spherecore_hdl.lib.framer import Framer
from spherecore_hdl.lib.logic import choose, delayed, lookup, register
from spherecore_hdl.lib.streams import PacketFormat
from spherecore_hdl.shaping.datapath import Datapath
from spherecore_hdl.shaping.scheduler import Ring, Scheduler
from spherecore_hdl.shaping.sphere.shaper.engine import Engine, Timing, token
from spherecore_hdl.shaping.sphere.shaper.splitter import RowSplitter
from spherecore_hdl.spec import Unit

# Between groups of this many engines, bits wait in one long delay instead of many short ones.
_GROUP_LANES = 6


class SphereShaper(Datapath[SpherePlan]):
    """Cuts a message into rows, and walks the table from the root to the last stage."""

    units = (
        Unit("Row splitter", "cuts the message into rows"),
        Unit("Engine ring", "each step picks a branch", loops=True),
        Unit("Wiring", "branch j is amplitude 2j + 1"),
    )

    def __init__(self, plan: SpherePlan, inputs: PacketFormat, outputs: PacketFormat) -> None:
        super().__init__(plan, inputs, outputs)
        self._timings = [Timing.of(part) for part in plan.engines]
        # Clocks count from the row. The first engine starts after one, with the root looked up.
        self._entries = list(accumulate((timing.token for timing in self._timings), initial=1))
        last_branch = self._entries[-2] + self._timings[-1].branch
        self.ring = Ring(plan.rounds, self._entries[-1] - 1, last_branch, backward=False)
        self._branch_bits = [bits_for(part.branches - 1) for part in plan.engines]
        self.result_bits = sum(self._branch_bits)
        self.ingress_clocks, self.egress_clocks = RowSplitter.latency(plan), 0

    def ingress(self, m: Module, framer: Framer) -> wiring.PureInterface:
        m.submodules.splitter = splitter = RowSplitter(self._plan, self.inputs)
        wiring.connect(m, framer.o, splitter.i)
        return splitter.o

    def run_ring(self, m: Module, scheduler: Scheduler) -> None:
        engines = [Engine(part) for part in self._plan.engines]
        for lane, engine in enumerate(engines):
            m.submodules[f"lane{lane}"] = engine
        for earlier, later in pairwise(engines):
            m.d.comb += later.i.eq(earlier.o)
        launch = register(m, scheduler.row.first, "launch")
        root = register(m, self._root(m, scheduler.row), "root")
        m.d.comb += engines[0].i.eq(Mux(launch, root, engines[-1].o))
        m.d.comb += engines[0].i.round.eq(register(m, scheduler.round, "round"))

        lanes = range(len(engines))
        groups = [lanes[first : first + _GROUP_LANES] for first in lanes[::_GROUP_LANES]]
        for group in groups:
            self._feed(m, scheduler.row.data, engines, group)
        bad = delayed(m, scheduler.row.bad, self.ring.result_clocks, "bad")
        m.d.comb += [
            scheduler.result.eq(Cat(self._gather(m, engines, group) for group in groups)),
            scheduler.result_bad.eq(bad),
        ]

    def _feed(self, m: Module, row: Value, engines: list[Engine], group: range) -> None:
        """A group's part of the row follows the token, and loses the bits that are used up."""
        slicing = self._plan.slicing
        lowest = min(slicing.spans[lane].start for lane in group)
        bits, clock = row[lowest - slicing.row.start :], 0
        for lane in group:
            needed = max(span.stop for span in slicing.spans[lane : group.stop]) - lowest
            due = self._entries[lane] + self._timings[lane].bits
            bits, clock = delayed(m, bits[:needed], due - clock, f"bits{lane}"), due
            m.d.comb += engines[lane].bits.eq(bits[slicing.spans[lane].start - lowest :])

    def _gather(self, m: Module, engines: list[Engine], group: range) -> Value:
        """A group's branches follow the token, and then wait for the end of the round."""
        clocks = [self._entries[lane] + self._timings[lane].branch for lane in group]
        branches = Cat()
        for lane, (now, then) in zip(
            group, pairwise([*clocks, self.ring.result_clocks]), strict=True
        ):
            branches = delayed(
                m, Cat(branches, engines[lane].branch), then - now, f"branches{lane}"
            )
        return branches

    def _root(self, m: Module, row: wiring.PureInterface) -> Value:
        """The token that starts a block: the root of its rate, and the top of its message."""
        plan, table, slicing = self._plan, self._plan.table, self._plan.slicing
        nodes = [table.root(k) for k in table.rates]
        exponents = [int(table.stages[0].exponents[node]) for node in nodes]
        addresses = [plan.engines[0].first_addresses[0] + node for node in nodes]
        lowest = slicing.origins[0] + slicing.row.start
        root = Signal(token(plan), name="next_root")
        m.d.comb += [
            root.address.eq(lookup(addresses, row.rate)),
            root.exponent.eq(lookup([e - slicing.base(0) for e in exponents], row.rate)),
            root.residual.eq(choose([row.data[e - lowest :] for e in exponents], row.rate)),
        ]
        return root.as_value()

    def egress(self, m: Module, results: wiring.PureInterface) -> wiring.PureInterface:
        return results

    def beat(self, word: Value) -> Value:
        """Branch j is the amplitude 2j + 1."""
        lows = accumulate(self._branch_bits, initial=0)
        return Cat(
            Cat(Const(1), word[low : low + width], Const(0, 7 - width))
            for low, width in zip(lows, self._branch_bits, strict=False)
        )
