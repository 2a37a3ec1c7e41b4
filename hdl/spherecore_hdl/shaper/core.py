"""The shaper's ring of engines."""

from itertools import accumulate, pairwise

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring

from spherecore import Design
from spherecore.rom_plan import bits_for
from spherecore_hdl.carousel import Carousel, Ring
from spherecore_hdl.core import Core
from spherecore_hdl.framer import Framer
from spherecore_hdl.logic import choose, delayed, lookup, register
from spherecore_hdl.plan import lay_out
from spherecore_hdl.shaper.engine import Engine, Timing, token
from spherecore_hdl.shaper.slicer import Slicer
from spherecore_hdl.streams import Packets

# Between groups of this many engines, bits wait in one long delay instead of many short ones.
_GROUP_LANES = 6


class ShaperCore(Core):
    """A design's shaper, in the `sync` domain: messages in on `i`, amplitudes out on `o`.

    Both are Amaranth streams whose payloads have the fields `data`, `last` and `rate`; that of `o`
    has `bad` as well. They are the tdata, tlast and tuser of the Verilog, as in docs/cores.md.
    """

    def __init__(self, design: Design) -> None:
        layout = lay_out(design)
        super().__init__(layout, Packets.of_messages(layout), Packets.of_amplitudes(layout))
        self._timings = [Timing.of(plan) for plan in layout.engines]
        # Clocks count from the row. The first engine starts after one, with the root looked up.
        self._entries = list(accumulate((timing.token for timing in self._timings), initial=1))
        last_branch = self._entries[-2] + self._timings[-1].branch
        self._ring = Ring(layout.rounds, self._entries[-1] - 1, last_branch, backward=False)
        self._branch_bits = [bits_for(plan.branches - 1) for plan in layout.engines]
        self._result_bits = sum(self._branch_bits)
        self._ingress_clocks, self._egress_clocks = Slicer.latency(layout), 0

    def _ingress(self, m: Module, framer: Framer) -> wiring.PureInterface:
        m.submodules.slicer = slicer = Slicer(self._layout, self._inputs)
        wiring.connect(m, framer.o, slicer.i)
        return slicer.o

    def _run_ring(self, m: Module, carousel: Carousel) -> None:
        engines = [Engine(plan) for plan in self._layout.engines]
        for lane, engine in enumerate(engines):
            m.submodules[f"lane{lane}"] = engine
        for earlier, later in pairwise(engines):
            m.d.comb += later.i.eq(earlier.o)
        launch = register(m, carousel.row.first, "launch")
        root = register(m, self._root(m, carousel.row), "root")
        m.d.comb += engines[0].i.eq(Mux(launch, root, engines[-1].o))
        m.d.comb += engines[0].i.round.eq(register(m, carousel.round, "round"))

        lanes = range(len(engines))
        groups = [lanes[first : first + _GROUP_LANES] for first in lanes[::_GROUP_LANES]]
        for group in groups:
            self._feed(m, carousel.row.data, engines, group)
        bad = delayed(m, carousel.row.bad, self._ring.result_clocks, "bad")
        m.d.comb += [
            carousel.result.eq(Cat(self._gather(m, engines, group) for group in groups)),
            carousel.result_bad.eq(bad),
        ]

    def _feed(self, m: Module, row: Value, engines: list[Engine], group: range) -> None:
        """A group's part of the row follows the token, and loses the bits that are used up."""
        slicing = self._layout.slicing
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
            group, pairwise([*clocks, self._ring.result_clocks]), strict=True
        ):
            branches = delayed(
                m, Cat(branches, engines[lane].branch), then - now, f"branches{lane}"
            )
        return branches

    def _root(self, m: Module, row: wiring.PureInterface) -> Value:
        """The token that starts a block: the root of its rate, and the top of its message."""
        layout, table, slicing = self._layout, self._layout.table, self._layout.slicing
        nodes = [table.root(k) for k in table.rates]
        exponents = [int(table.stages[0].exponents[node]) for node in nodes]
        addresses = [layout.engines[0].first_addresses[0] + node for node in nodes]
        lowest = slicing.origins[0] + slicing.row.start
        root = Signal(token(layout), name="next_root")
        m.d.comb += [
            root.address.eq(lookup(addresses, row.rate)),
            root.exponent.eq(lookup([e - slicing.base(0) for e in exponents], row.rate)),
            root.residual.eq(choose([row.data[e - lowest :] for e in exponents], row.rate)),
        ]
        return root.as_value()

    def _egress(self, m: Module, results: wiring.PureInterface) -> wiring.PureInterface:
        return results

    def _beat(self, word: Value) -> Value:
        """Branch j is the amplitude 2j + 1."""
        lows = accumulate(self._branch_bits, initial=0)
        return Cat(
            Cat(Const(1), word[low : low + width], Const(0, 7 - width))
            for low, width in zip(lows, self._branch_bits, strict=False)
        )
