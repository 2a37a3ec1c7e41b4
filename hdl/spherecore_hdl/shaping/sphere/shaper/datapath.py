"""The shaper's ring of engines."""

from itertools import pairwise

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring

from spherecore.rom_plan import bits_for
from spherecore.rom_plan.sphere import SpherePlan
from spherecore_hdl.lib.logic import choose, lookup, register
from spherecore_hdl.lib.streams import PacketFormat
from spherecore_hdl.shaping.ring_shaper import RingShaper
from spherecore_hdl.shaping.scheduler import Scheduler
from spherecore_hdl.shaping.sphere.shaper.engine import Engine, timing_of, token
from spherecore_hdl.spec import Unit


class SphereShaper(RingShaper[SpherePlan]):
    """Cuts a message into rows, and walks the table from the root to the last stage."""

    units = (
        Unit("Row splitter", "cuts the message into rows"),
        Unit("Engine ring", "each step picks a branch", loops=True),
        Unit("Wiring", "branch j is amplitude 2j + 1"),
    )

    def __init__(self, plan: SpherePlan, inputs: PacketFormat, outputs: PacketFormat) -> None:
        super().__init__(plan, inputs, outputs)
        # The first engine starts a clock after the row, with the root looked up.
        branch_bits = [bits_for(part.branches - 1) for part in plan.engines]
        self._schedule(1, [timing_of(part) for part in plan.engines], branch_bits)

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

        self._connect(m, scheduler, scheduler.row.data, 0, engines)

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
