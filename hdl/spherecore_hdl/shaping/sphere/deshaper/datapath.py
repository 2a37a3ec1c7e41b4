"""The deshaper's ring of engines."""

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring

from spherecore.rom_plan.sphere import SpherePlan
from spherecore_hdl.lib.framer import Framer
from spherecore_hdl.lib.logic import choose, delayed, raised, register
from spherecore_hdl.lib.rom import read
from spherecore_hdl.lib.streams import PacketFormat, swap_bytes
from spherecore_hdl.shaping.datapath import Datapath
from spherecore_hdl.shaping.scheduler import Ring, Scheduler
from spherecore_hdl.shaping.sphere.deshaper.engine import HOP_CLOCKS, Backward, Engine
from spherecore_hdl.shaping.sphere.deshaper.forward_pass import ForwardPass, row
from spherecore_hdl.shaping.sphere.deshaper.merger import RowMerger
from spherecore_hdl.spec import Unit


class SphereDeshaper(Datapath[SpherePlan]):
    """Finds the node that a block ends in, and walks the table from there back to the root."""

    units = (
        Unit("Forward pass", "finds the block's last node"),
        Unit("Engine ring", "each step back adds a threshold", loops=True),
        Unit("Row merger", "overlays the rows"),
    )

    def __init__(self, plan: SpherePlan, inputs: PacketFormat, outputs: PacketFormat) -> None:
        super().__init__(plan, inputs, outputs)
        self._backward = Backward.of(plan)
        clocks = HOP_CLOCKS * plan.lanes
        result_clocks = clocks + self._backward.bits_clock
        self.ring = Ring(plan.rounds, clocks, result_clocks, backward=True)
        self.result_bits = len(self._backward.slicing.row) + 1
        self.ingress_clocks = ForwardPass.latency(plan)
        self.egress_clocks = plan.rounds - 1 + RowMerger.LATENCY

    def ingress(self, m: Module, framer: Framer) -> wiring.PureInterface:
        m.submodules.forward_pass = forward_pass = ForwardPass(self._plan, self.inputs)
        wiring.connect(m, framer.o, forward_pass.i)
        m.d.comb += forward_pass.round.eq(framer.index)
        return forward_pass.o

    def run_ring(self, m: Module, scheduler: Scheduler) -> None:
        plan, ring = self._plan, self._backward
        slicing, fields = ring.slicing, row(plan)
        engines = [Engine(part, ring) for part in plan.engines]
        end = {
            "position": fields(scheduler.row.data).position,
            "exponent": Const(-slicing.base(plan.table.length - 1)),
            "window": Const(0),
            "total": Const(1),
            "bad": scheduler.row.bad,
        }
        m.d.comb += engines[-1].i.round.eq(scheduler.round)
        for name, value in end.items():
            clock = ring.fields[name][1]
            launch = delayed(m, scheduler.row.first, clock, f"launch_{name}")
            start = value if isinstance(value, Const) else delayed(m, value, clock, f"end_{name}")
            m.d.comb += engines[-1].i[name].eq(Mux(launch, start, engines[0].o[name]))

        # The row follows the token, losing the branches that are used up, and the bits gather.
        branches, bits = scheduler.row.data, Const(0)
        for lane, engine in reversed(list(enumerate(engines))):
            m.submodules[f"lane{lane}"] = engine
            if lane:
                m.d.comb += engines[lane - 1].i.eq(engine.o)
            offset = fields[f"lane{lane}"].offset
            m.d.comb += engine.branch.eq(branches[offset:])
            branches = delayed(m, branches[:offset], HOP_CLOCKS, f"branches{lane}")
            bits |= raised(engine.bits, slicing.spans[lane].start - slicing.row.start)
            bits = delayed(m, bits, HOP_CLOCKS if lane else HOP_CLOCKS - 1, f"bits{lane}")

        clock = self.ring.result_clocks
        root = self._root_bits(m, scheduler, engines[0].o.window)
        bits = register(m, bits | root, "row", len(slicing.row))
        (moves,) = read(m, plan.row_moves, scheduler.round, clock)
        m.d.comb += [
            scheduler.result.eq(Cat(bits, moves)),
            scheduler.result_bad.eq(register(m, engines[0].o.bad, "bad")),
        ]

    def _root_bits(self, m: Module, scheduler: Scheduler, window: Value) -> Value:
        """After a block's last trip, its window is the top of the message. Takes one clock."""
        table, slicing = self._plan.table, self._backward.slicing
        lowest = slicing.origins[0] + slicing.row.start
        places = [int(table.stages[0].exponents[table.root(k)]) - lowest for k in table.rates]
        clock = self.ring.result_clocks - 2
        last, rate = (
            delayed(m, s, clock, "root") for s in (scheduler.row.last, scheduler.row.rate)
        )
        placed = choose([raised(window, place) for place in places], rate)
        return register(m, Mux(last, placed, 0), "root_bits")

    def egress(self, m: Module, results: wiring.PureInterface) -> wiring.PureInterface:
        merger = RowMerger(self._backward.slicing, self.outputs, self._plan.table.rates)
        m.submodules.merger = merger
        wiring.connect(m, results, merger.i)
        return merger.o

    def beat(self, word: Value) -> Value:
        return swap_bytes(word)
