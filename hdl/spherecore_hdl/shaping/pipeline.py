"""What the shaper and the deshaper share: framer, ingress, ring, egress and output queue."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import Component, In, Out

from spherecore import Design
from spherecore.codebook import rates_of
from spherecore_hdl.lib.framer import Framer
from spherecore_hdl.lib.output_queue import OutputQueue
from spherecore_hdl.shaping.datapath import Datapath
from spherecore_hdl.shaping.scheduler import READ_CLOCKS, Scheduler


class RingCore(Component):
    """Blocks in on stream `i`, and out on stream `o`, in order and at the design's full rate.

    Only the two ends ever wait. The framer lets a block in when the scheduler has a slot for it,
    and the scheduler lets one out when the output queue has room for all of it.

    Args:
        design: The design.
        datapath: Its ingress, engines and egress.
    """

    def __init__(self, design: Design, datapath: Datapath[Any]) -> None:
        inputs, outputs = (
            datapath.inputs.stream(flagged=False),
            datapath.outputs.stream(flagged=True),
        )
        super().__init__({"i": In(inputs), "o": Out(outputs)})
        self._rates, self._datapath = len(rates_of(design)), datapath

    @property
    def latency(self) -> int:
        """Clocks from a block's first input beat to its first output beat, in an idle core."""
        return self._datapath.latency

    def elaborate(self, platform: object) -> Module:
        m = Module()
        datapath = self._datapath
        rounds, outputs = datapath.ring.rounds, datapath.outputs
        m.submodules.framer = framer = Framer(datapath.inputs, rounds, self._rates)
        wiring.connect(m, wiring.flipped(self.i), framer.i)
        rows = datapath.ingress(m, framer)

        lead_clocks = Framer.LATENCY + datapath.ingress_clocks
        m.submodules.scheduler = scheduler = Scheduler(
            datapath.ring, len(rows.data), datapath.result_bits, outputs.user_bits, lead_clocks
        )
        wiring.connect(m, rows, scheduler.i)
        m.d.comb += [
            framer.room.eq(scheduler.has_slot),
            scheduler.reserve.eq(framer.o.valid & framer.o.last),
        ]
        datapath.run_ring(m, scheduler)

        words = datapath.egress(m, scheduler.o)
        to_queue = READ_CLOCKS + datapath.egress_clocks
        held_clocks = (
            to_queue + OutputQueue.LATENCY + outputs.beats - 1 + OutputQueue.RELEASE_CLOCKS
        )
        m.submodules.output_queue = queue = OutputQueue(
            outputs, len(words.data), -(-held_clocks // rounds)
        )
        wiring.connect(m, words, queue.i)
        m.d.comb += [
            scheduler.room.eq(queue.room),
            queue.claim.eq(scheduler.claim),
            queue.ready.eq(self.o.ready),
            self.o.valid.eq(queue.valid),
            self.o.p.data.eq(datapath.beat(queue.data)),
            self.o.p.last.eq(queue.last),
            self.o.p.rate.eq(queue.rate),
            self.o.p.bad.eq(queue.bad),
        ]
        return m
