"""One step of deshaping: the shaper's step in reverse, from a child to its parent.

A block's *token* is all that one engine hands on to the next. Its fields do not travel together:
each has its own clock, so that the look-ups for a node are done before the window gets there.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from amaranth import Const, Module, Value
from amaranth.lib import data
from amaranth.lib.wiring import Component, In, Out

from spherecore.rom_plan import Image, Slicing, bits_for
from spherecore.rom_plan.sphere import EnginePlan, SpherePlan
from spherecore_hdl.lib.logic import choose, delayed, low_ones, register, widened
from spherecore_hdl.lib.rom import read

# The branches are known in advance, so look-ups run ahead, and only the window makes a loop.
HOP_CLOCKS = 2


@dataclass(frozen=True, eq=False)
class Backward:
    """What all engines of a deshaper share. Clocks count from when a branch enters an engine."""

    plan: SpherePlan
    slicing: Slicing
    position_clock: int
    node_clock: int

    @classmethod
    def of(cls, plan: SpherePlan) -> Self:
        """Work out the rows and the clocks of a plan's deshaper."""
        table, parts = plan.table, plan.engines
        # A stage gives out the bits from its child's exponent up to its own.
        extents = [range(low, high) for (_, high), (low, _) in pairwise(plan.exponent_bounds)]
        top = plan.exponent_bounds[0][1] + table.window_bits + 1
        position = max(1, *(max(p.steps.latency, _band(p).latency - 1) for p in parts))
        images = (image for p in parts for image in (p.counts, *p.thresholds))
        node = position + 2 + max(image.latency for image in images)
        return cls(plan, plan.slicing.covering(extents, top), position, node)

    @property
    def exponent_bits(self) -> int:
        """The width of an exponent that is counted from the base of its span."""
        return bits_for(max(map(len, self.slicing.spans)))

    @property
    def bits_clock(self) -> int:
        """When an engine gives its bits of the message."""
        return self.node_clock + 3

    @property
    def fields(self) -> dict[str, tuple[int, int]]:
        """What a block takes from child to parent: each field's width, and its clock."""
        window_bits = self.plan.table.window_bits
        return {
            "round": (bits_for(self.plan.rounds - 1), 0),
            "position": (self.plan.position_bits, self.position_clock),
            # Counted from the base of the parent's span.
            "exponent": (self.exponent_bits, self.node_clock),
            "window": (window_bits + 1, self.node_clock + 1),
            "total": (window_bits, self.node_clock + 2),
            "bad": (1, self.node_clock + 2),
        }

    @property
    def token(self) -> data.StructLayout:
        """The fields, as the shape of a signal."""
        return data.StructLayout({name: width for name, (width, _) in self.fields.items()})


class Engine(Component):
    """One lane's step back, as a pipeline that takes a branch on every clock and never stalls.

    Args:
        part: The engine's part of the table.
        ring: The timing that all engines share.

    Attributes:
        branch: In. The branch that the block took, as the forward pass labels it. Clocks count from
            it.
        i: In. The token at the branch's child, each field at its clock in `Backward.fields`.
        o: Out. The token at the parent, each field `HOP_CLOCKS` after that of `i`. `o.bad` rises if
            the parent is outside the band, or if the child's window lies in a gap left by rounding.
        bits: Out. The message bits that this step completes, in their places in the engine's span
            of the row, at `Backward.bits_clock`. The other bits are zero.
    """

    def __init__(self, part: EnginePlan, ring: Backward) -> None:
        super().__init__(
            {
                "i": In(ring.token),
                "branch": In(bits_for(part.steps.depth - 1)),
                "bits": Out(len(ring.slicing.spans[part.lane])),
                "o": Out(ring.token),
            }
        )
        self._part, self._ring = part, ring

    def elaborate(self, platform: object) -> Module:
        m = Module()
        part, ring = self._part, self._ring
        address, outside = self._locate(m)
        clocks = ring.node_clock - ring.position_clock - 2
        exponent, total = read(m, part.counts, address, clocks)
        thresholds = [t for image in part.thresholds for t in read(m, image, address, clocks)]
        branch = delayed(m, self.branch[: bits_for(part.branches - 1)], ring.node_clock, "branch")
        threshold = delayed(m, choose([Const(0), *thresholds], branch), 2, "threshold")

        rebase = part.plan.slicing.base(part.lane) - ring.slicing.base(part.lane)
        shift = register(m, exponent + rebase - self.i.exponent, "shift", ring.exponent_bits)
        window, in_gap = self._widen(m, shift, threshold)
        (lift,) = read(m, self._lifts(), self.i.round, ring.node_clock)
        bad = self.i.bad | in_gap | delayed(m, outside, clocks + 2, "outside")
        m.d.comb += [
            self.o.round.eq(delayed(m, self.i.round, HOP_CLOCKS, "round")),
            self.o.exponent.eq(delayed(m, exponent + lift, HOP_CLOCKS, "exponent")),
            self.o.window.eq(delayed(m, window, HOP_CLOCKS - 2, "window")),
            self.o.total.eq(delayed(m, total, HOP_CLOCKS + 2, "total")),
            self.o.bad.eq(delayed(m, bad, HOP_CLOCKS, "bad")),
        ]
        return m

    def _locate(self, m: Module) -> tuple[Value, Value]:
        """Two clocks after the child's position: the node's address, and whether it has none."""
        plan, clock = self._part.plan, self._ring.position_clock
        step, _ = read(m, self._part.steps, self.branch, clock)
        bias = plan.table.trellis.states - 1
        position = register(m, self.i.position + step - bias, "position", plan.position_bits)
        m.d.comb += self.o.position.eq(delayed(m, position, HOP_CLOCKS - 1, "position"))
        lowest, highest, offset = read(m, _band(self._part), self.i.round, clock + 1)
        address = register(m, position + offset, "address", plan.address_bits)
        return address, register(m, (position < lowest) | (position > highest), "outside")

    def _widen(self, m: Module, shift: Value, threshold: Value) -> tuple[Value, Value]:
        """Shift finished bits out of the child's window, and add the branch's threshold.

        Returns the node's window two clocks on, and after one whether the child has no such index.
        """
        most = max(self._part.plan.longest_shifts[stage] for stage in self._part.stages)
        child, distance = self.i.window, shift[: bits_for(most)]
        mask = low_ones(distance, len(child))
        finished = register(m, child & mask, "finished", most)
        placed = finished << delayed(m, self.i.exponent, 2, "place")
        m.d.comb += self.bits.eq(register(m, widened(placed, len(self.bits)), "placed"))

        # The child's share is its total less the bits under the mask.
        too_far = register(m, shift[len(distance) :].any(), "too_far")
        in_gap = too_far | (register(m, child | mask, "rounded_up") >= self.i.total)
        rest = register(m, child >> distance, "rest")
        return register(m, rest + threshold, "window", len(child)), in_gap

    def _lifts(self) -> Image:
        """By round: what makes an exponent count from the base of the parent's span."""
        own, parent = self._part.plan.slicing.base, self._ring.slicing.base
        modulus = 1 << self._ring.exponent_bits
        return self._part.by_round("lifts", lambda s: (own(s) - parent(max(s - 1, 0))) % modulus)


def _band(part: EnginePlan) -> Image:
    """By round: the lowest and highest position that has a node, and the offset to its address."""
    plan = part.plan
    stages, states = plan.table.stages, plan.table.trellis.states
    return part.by_round(
        "band",
        lambda stage: stages[stage].budgets.start * states,
        lambda stage: stages[stage].budgets.stop * states - 1,
        lambda stage: plan.offset(stage) % (1 << plan.address_bits),
    )
