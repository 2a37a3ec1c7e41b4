"""The steered shaper's ring of engines."""

from amaranth import Cat, Module, Mux, Signal

from spherecore.rom_plan.steered import SteeredPlan
from spherecore_hdl.lib.logic import choose, delayed
from spherecore_hdl.lib.streams import PacketFormat
from spherecore_hdl.shaping.ring_shaper import RingShaper
from spherecore_hdl.shaping.scheduler import Scheduler
from spherecore_hdl.shaping.steered.ring import close_ring, move_clock, start_clock
from spherecore_hdl.shaping.steered.shaper_engine import Engine, timing_of
from spherecore_hdl.spec import Unit


class SteeredShaper(RingShaper[SteeredPlan]):
    """Splits R by a row at each stage, and follows the part that holds the message.

    Overlapping rows would outweigh the table, so each bit of a message is stored once. A block's
    row goes around the ring beside it, and takes in only the bits that are new in each round.
    """

    units = (
        Unit("Row splitter", "cuts the message into rows"),
        Unit("Engine ring", "each step searches a row of shares", loops=True),
        Unit("Wiring", "branch j is amplitude 2j + 1"),
    )

    def __init__(self, plan: SteeredPlan, inputs: PacketFormat, outputs: PacketFormat) -> None:
        super().__init__(plan, inputs, outputs)
        self._schedule(
            start_clock(plan),
            [timing_of(part) for part in plan.engines],
            [part.branch_bits for part in plan.engines],
            head_bits=len(plan.slicing.row) - plan.slicing.step,
        )

    def run_ring(self, m: Module, scheduler: Scheduler) -> None:
        plan, slicing, stored = self._plan, self._plan.slicing, scheduler.row
        engines, clock = [Engine(part) for part in plan.engines], move_clock(plan)
        # R = 2^k, so the window's top bit is 0, and the others are the message's first, inverted.
        foot, width = slicing.origins[0] + slicing.row.start, plan.mantissa_bits - 1
        tops = choose([~stored.data[k - foot - width : k - foot] for k in plan.rates], stored.rate)
        move = close_ring(m, plan, scheduler, engines, delayed(m, tops, start_clock(plan), "top"))

        used = max(span.stop for span in slicing.spans) - plan.mantissa_bits - slicing.row.start
        row = Signal(used, reset_less=True)
        arriving = delayed(m, stored.data[:used], clock, "arriving")
        before = delayed(m, row, self.ring.clocks - 1, "row_before")
        kept = Mux(move, Cat(arriving[: slicing.step], before), before)
        m.d.sync += row.eq(Mux(delayed(m, stored.first, clock, "head"), arriving, kept))
        self._connect(m, scheduler, row, clock + 1, engines)
