"""One step of shaping: from a node and a window onto the message, to a branch and the next node.

The *window* is the part of the remaining index that can decide a branch: its bits from the node's
exponent up. A block's *token* is all that one engine hands on to the next.
"""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import Component, In, Out

from spherecore.rom_plan import bits_for
from spherecore.rom_plan.sphere import EnginePlan, SpherePlan
from spherecore_hdl.lib.logic import delayed, funnel_shift, low_ones, register, widened, wire
from spherecore_hdl.lib.rom import read
from spherecore_hdl.shaping.ring_shaper import Timing

# The funnel's shortest shifts share a clock with the shift of the residual.
_FINE_BITS = 2


def token(plan: SpherePlan) -> data.StructLayout:
    """What a block takes from engine to engine."""
    return data.StructLayout(
        {
            "round": range(plan.rounds),
            "address": plan.address_bits,
            "state": plan.state_bits,
            # The parent's exponent, counted like the exponents of the stage that it enters.
            "exponent": plan.exponent_bits,
            # The parent's window, less the threshold of the branch that it took.
            "residual": plan.table.window_bits,
        }
    )


def timing_of(part: EnginePlan) -> Timing:
    """When an engine takes its bits, and gives its branch and its token."""
    bits = max(part.exponents.latency, 2)
    return Timing(bits, bits + 4, bits + 5 + part.steps.latency)


class Engine(Component):
    """One lane's step, as a pipeline that takes a token on every clock and never stalls.

    It has no valid bit, since the scheduler knows which clocks hold a block.

    Args:
        part: The engine's part of the table.

    Attributes:
        i: In. The token, at a node of one of this engine's stages.
        bits: In. The engine's span of the block's row, `Timing.bits` clocks after the token.
        branch: Out. The branch j, which is the amplitude 2j + 1, `Timing.branch` clocks after it.
        o: Out. The token at that branch's child, `Timing.token` clocks after it.
    """

    def __init__(self, part: EnginePlan) -> None:
        super().__init__(
            {
                "i": In(token(part.plan)),
                "bits": In(len(part.plan.slicing.spans[part.lane])),
                "branch": Out(range(part.branches)),
                "o": Out(token(part.plan)),
            }
        )
        self._part, self._timing = part, timing_of(part)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        part, timing = self._part, self._timing
        (exponent,) = read(m, part.exponents, self.i.address, timing.bits)
        (kind,) = read(m, part.kinds, self.i.round, timing.bits + 2)
        branch, residual = self._decide(m, self._window(m, exponent), kind)

        state = delayed(m, self.i.state, timing.branch, "state")
        which = Cat(branch, state, delayed(m, kind, 2, "kind"))
        step, next_state = read(m, part.steps, which, part.steps.latency)
        early = timing.token - 2
        address_jump, exponent_jump = read(m, part.jumps, self.i.round, early)
        address = delayed(m, self.i.address, early, "address")
        exponent = delayed(m, exponent, early + 1 - timing.bits, "exponent")
        # The sum is ready a clock before the branch, so that one subtraction closes the loop.
        cheapest = register(m, address + address_jump, "cheapest", len(address))
        exponent_jump = register(m, exponent_jump, "exponent_jump")
        m.d.comb += [
            self.branch.eq(branch),
            self.o.round.eq(delayed(m, self.i.round, timing.token, "round")),
            self.o.address.eq(register(m, cheapest - step, "child", len(address))),
            self.o.state.eq(register(m, next_state, "next_state")),
            self.o.exponent.eq(
                register(m, exponent + exponent_jump, "parent_exponent", len(self.o.exponent))
            ),
            self.o.residual.eq(delayed(m, residual, timing.token - timing.branch, "remainder")),
        ]
        return m

    def _window(self, m: Module, exponent: Value) -> Value:
        """Shift in as many message bits as the exponent has fallen. Takes two clocks."""
        table, clock = self._part.plan.table, self._timing.bits
        shifts = [0, *self._part.plan.longest_shifts]
        most = max(shifts[stage] for stage in self._part.stages)
        fall = delayed(m, self.i.exponent, clock, "above") - exponent
        shift = register(m, fall, "shift", bits_for(most))
        fine, unit = exponent[:_FINE_BITS], 1 << _FINE_BITS
        coarse = funnel_shift(m, self.bits, exponent[_FINE_BITS:], most + unit - 1, unit)
        fresh = funnel_shift(m, register(m, coarse, "coarse"), register(m, fine, "fine"), most)
        residual = delayed(m, self.i.residual, clock + 1, "residual")
        window = residual << shift | fresh & low_ones(shift, most)
        return register(m, window, "window", table.window_bits)

    def _decide(self, m: Module, window: Value, kind: Value) -> tuple[Value, Value]:
        """Find the last threshold that the window reaches, and subtract it. Takes two clocks."""
        part = self._part
        reached, differences = [Const(1)], [register(m, window, "difference0")]
        for image in part.thresholds:
            # Kinds with a narrower alphabet have no words in this image.
            kinds = sum(section.branches > len(reached) for section in part.sections)
            present = kind < kinds if kinds < len(part.sections) else Const(1)
            for threshold in read(m, image, self.i.address, self._timing.bits + 2):
                j = len(reached)
                difference = wire(m, window - threshold, f"excess{j}")
                reached.append(register(m, present & ~difference[-1], f"reached{j}"))
                differences.append(register(m, difference, f"difference{j}", len(window)))
        options = [Cat(d, Const(j, len(self.branch))) for j, d in enumerate(differences)]
        chosen = Signal.like(options[0], name="chosen", reset_less=True)
        m.d.sync += chosen.eq(_last_reached(reached, options))
        return chosen[len(window) :], widened(chosen, len(window))


def _last_reached(reached: Sequence[Value], options: Sequence[Value]) -> Value:
    """Thresholds ascend, so the comparisons steer a binary search."""
    if len(options) == 1:
        return options[0]
    half = 1 << bits_for(len(options) - 1) - 1
    upper = _last_reached(reached[half:], options[half:])
    return Mux(reached[half], upper, _last_reached(reached[:half], options[:half]))
