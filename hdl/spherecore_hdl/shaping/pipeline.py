"""What the shaper and the deshaper share: framer, ingress, ring, egress and output queue."""

from amaranth import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Component, In, Out

from spherecore.rom_plan.sphere import SpherePlan
from spherecore_hdl.lib.framer import Framer
from spherecore_hdl.lib.output_queue import OutputQueue
from spherecore_hdl.lib.streams import PacketFormat
from spherecore_hdl.shaping.scheduler import READ_CLOCKS, Ring, Scheduler


class Core(Component):
    """Blocks in on stream `i`, and out on stream `o`, in order and at the design's full rate."""

    def __init__(self, plan: SpherePlan, inputs: PacketFormat, outputs: PacketFormat) -> None:
        super().__init__(
            {"i": In(inputs.stream(flagged=False)), "o": Out(outputs.stream(flagged=True))}
        )
        self._plan, self._inputs, self._outputs = plan, inputs, outputs

    @property
    def latency(self) -> int:
        """Clocks from a block's first input beat to its first output beat, in an idle core."""
        inside = self._ingress_clocks + self._ring.latency + self._egress_clocks
        return self._inputs.beats - 1 + Framer.LATENCY + inside + OutputQueue.LATENCY

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rounds, outputs = self._plan.rounds, self._outputs
        m.submodules.framer = framer = Framer(self._inputs, rounds)
        wiring.connect(m, wiring.flipped(self.i), framer.i)
        rows = self._ingress(m, framer)

        lead_clocks = Framer.LATENCY + self._ingress_clocks
        m.submodules.scheduler = scheduler = Scheduler(
            self._ring, len(rows.data), self._result_bits, outputs.rate_bits, lead_clocks
        )
        wiring.connect(m, rows, scheduler.i)
        m.d.comb += [
            framer.room.eq(scheduler.has_slot),
            scheduler.reserve.eq(framer.o.valid & framer.o.last),
        ]
        self._run_ring(m, scheduler)

        words = self._egress(m, scheduler.o)
        to_queue = READ_CLOCKS + self._egress_clocks
        held_clocks = (
            to_queue + OutputQueue.LATENCY + outputs.beats - 1 + OutputQueue.RELEASE_CLOCKS
        )
        m.submodules.output_queue = output_queue = OutputQueue(
            outputs, len(words.data), -(-held_clocks // rounds)
        )
        wiring.connect(m, words, output_queue.i)
        m.d.comb += [
            scheduler.room.eq(output_queue.room),
            output_queue.claim.eq(scheduler.claim),
            output_queue.ready.eq(self.o.ready),
            self.o.valid.eq(output_queue.valid),
            self.o.p.data.eq(self._beat(output_queue.data)),
            self.o.p.last.eq(output_queue.last),
            self.o.p.rate.eq(output_queue.rate),
            self.o.p.bad.eq(output_queue.bad),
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

    def _run_ring(self, m: Module, scheduler: Scheduler) -> None:
        """Take the scheduler's rows through the engines, and hand back their results."""
        raise NotImplementedError

    def _egress(self, m: Module, results: wiring.PureInterface) -> wiring.PureInterface:
        """Turn a block's results into one word for each output beat."""
        raise NotImplementedError

    def _beat(self, word: Value) -> Value:
        """The wiring from such a word to the bytes of its beat."""
        raise NotImplementedError
