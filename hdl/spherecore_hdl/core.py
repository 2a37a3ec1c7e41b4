"""What the shaper and the deshaper share: framer, ingress, ring, egress and outlet, in a row."""

from amaranth import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Component, In, Out

from spherecore.rom_plan.sphere import SpherePlan
from spherecore_hdl.carousel import READ_CLOCKS, Carousel, Ring
from spherecore_hdl.framer import Framer
from spherecore_hdl.outlet import Outlet
from spherecore_hdl.streams import Packets


class Core(Component):
    """Blocks in on stream `i`, and out on stream `o`, in order and at the design's full rate."""

    def __init__(self, layout: SpherePlan, inputs: Packets, outputs: Packets) -> None:
        super().__init__(
            {"i": In(inputs.stream(flagged=False)), "o": Out(outputs.stream(flagged=True))}
        )
        self._layout, self._inputs, self._outputs = layout, inputs, outputs

    @property
    def latency(self) -> int:
        """Clocks from a block's first input beat to its first output beat, in an idle core."""
        inside = self._ingress_clocks + self._ring.latency + self._egress_clocks
        return self._inputs.beats - 1 + Framer.LATENCY + inside + Outlet.LATENCY

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rounds, outputs = self._layout.rounds, self._outputs
        m.submodules.framer = framer = Framer(self._inputs, rounds)
        wiring.connect(m, wiring.flipped(self.i), framer.i)
        rows = self._ingress(m, framer)

        lead_clocks = Framer.LATENCY + self._ingress_clocks
        m.submodules.carousel = carousel = Carousel(
            self._ring, len(rows.data), self._result_bits, outputs.rate_bits, lead_clocks
        )
        wiring.connect(m, rows, carousel.i)
        m.d.comb += [
            framer.room.eq(carousel.has_slot),
            carousel.reserve.eq(framer.o.valid & framer.o.last),
        ]
        self._run_ring(m, carousel)

        words = self._egress(m, carousel.o)
        to_outlet = READ_CLOCKS + self._egress_clocks
        held_clocks = to_outlet + Outlet.LATENCY + outputs.beats - 1 + Outlet.RELEASE_CLOCKS
        m.submodules.outlet = outlet = Outlet(outputs, len(words.data), -(-held_clocks // rounds))
        wiring.connect(m, words, outlet.i)
        m.d.comb += [
            carousel.room.eq(outlet.room),
            outlet.claim.eq(carousel.claim),
            outlet.ready.eq(self.o.ready),
            self.o.valid.eq(outlet.valid),
            self.o.p.data.eq(self._beat(outlet.data)),
            self.o.p.last.eq(outlet.last),
            self.o.p.rate.eq(outlet.rate),
            self.o.p.bad.eq(outlet.bad),
        ]
        return m

    # Each core fills in the rest.
    _ring: Ring
    _result_bits: int
    _ingress_clocks: int  # from the framer's last word to the row that starts the block
    _egress_clocks: int  # from the first result to the first word

    def _ingress(self, m: Module, framer: Framer) -> wiring.PureInterface:
        """Turn the framer's words into one row for each round."""
        raise NotImplementedError

    def _run_ring(self, m: Module, carousel: Carousel) -> None:
        """Take the carousel's rows through the engines, and hand back their results."""
        raise NotImplementedError

    def _egress(self, m: Module, results: wiring.PureInterface) -> wiring.PureInterface:
        """Turn a block's results into one word for each output beat."""
        raise NotImplementedError

    def _beat(self, word: Value) -> Value:
        """The wiring from such a word to the bytes of its beat."""
        raise NotImplementedError
