"""Follows a block forward as it arrives, to find the node that it ends in.

The deshaper's engines work backward, from that node to the root. Finding it needs no table, but
only the costs of the branches: their sum is the budget that the block has spent.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data
from amaranth.lib.wiring import Component, In, Out

from spherecore.rom_plan import Image, bits_for
from spherecore.rom_plan.sphere import EnginePlan, SpherePlan
from spherecore_hdl.lib.logic import delayed, delayed_valid, lookup, pairs, register, widened
from spherecore_hdl.lib.rom import read
from spherecore_hdl.lib.streams import PacketFormat, flow


def row(plan: SpherePlan) -> data.StructLayout:
    """One round of a block. The position is that after the round."""
    branches = {f"lane{part.lane}": bits_for(part.steps.depth - 1) for part in plan.engines}
    return data.StructLayout(branches | {"position": plan.position_bits})


class ForwardPass(Component):
    """Turns each beat of amplitudes into a row, with each lane's branch and the position reached.

    Args:
        plan: The costs of the branches.
        packets: The format of a block of amplitudes.

    Attributes:
        i: In. A flow with the beats of each block, which may have gaps.
        round: In. The place of that beat in its block.
        o: Out. A flow with the beat's `row`, `latency` clocks later. `o.bad` counts on a block's
            last row: it came in bad, an amplitude is not in its alphabet, a transition is
            forbidden, or the costs exceed the budget.
    """

    def __init__(self, plan: SpherePlan, packets: PacketFormat) -> None:
        super().__init__(
            {
                "i": In(flow(packets.beat_bits, packets.user_bits)),
                "round": In(range(plan.rounds)),
                "o": Out(flow(row(plan).size, packets.user_bits)),
            }
        )
        self._plan = plan
        self._costs = [_costs(part) for part in plan.engines]
        self._kind_clock, self._cost_clocks, self._sum_clock = _clocks(plan)

    @staticmethod
    def latency(plan: SpherePlan) -> int:
        """Clocks from a beat to its row."""
        return _clocks(plan)[-1] + 2

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, latency = self._plan, self.latency(self._plan)
        branches, strays, state = self._label(m)
        costs, forbidden = zip(
            *(
                read(m, image, branch, self._cost_clocks)
                for image, branch in zip(self._costs, branches, strict=True)
            ),
            strict=True,
        )
        sums = list(costs)
        while len(sums) > 1:
            sums = [register(m, part, "cost_sum") for part in pairs(sums, lambda a, b: a + b)]
        illegal = Cat(*forbidden, delayed(m, strays, self._cost_clocks, "strays")).any()
        illegal = delayed(m, illegal, bits_for(plan.lanes - 1), "illegal")

        clock = self._sum_clock
        first, rate = (delayed(m, s, clock, s.name) for s in (self.i.first, self.i.rate))
        budget = Signal(signed(max(bits_for(plan.max_budget), len(sums[0])) + 1), reset_less=True)
        lost = Signal(reset_less=True)
        with m.If(delayed(m, self.i.valid, clock, "step")):
            root = lookup(list(plan.table.roots.values()), rate)
            m.d.sync += [
                budget.eq(Mux(first, root, budget) - sums[0]),
                lost.eq(illegal | Mux(first, 0, lost | budget[-1])),
            ]

        state = delayed(m, state, clock - self._kind_clock, "end_state")
        position = budget[:-1] * plan.table.trellis.states + state
        bad = delayed(m, self.i.bad, clock + 1, "misframed") | lost | budget[-1]
        labels = delayed(m, Cat(branches), latency - self._kind_clock - 1, "labels")
        marks = delayed(m, Cat(self.i.first, self.i.last, self.i.rate), latency, "marks")
        m.d.comb += [
            self.o.valid.eq(delayed_valid(m, self.i.valid, latency, "valid")),
            Cat(self.o.first, self.o.last, self.o.rate).eq(marks),
            self.o.bad.eq(register(m, bad, "bad")),
            self.o.data.eq(Cat(labels, register(m, position, "position", plan.position_bits))),
        ]
        return m

    def _label(self, m: Module) -> tuple[list[Value], Value, Value]:
        """A clock after the kinds: each lane's branch, with its state and its kind; whether any
        byte fits no branch; and the state after the last lane."""
        plan, clock = self._plan, self._kind_clock
        # The state is a number with one digit for each Markov channel: its latest branch.
        sections = plan.table.trellis.sections
        radices = {section.state_place: section.branches for section in sections}
        held = {
            place: Signal(range(radix), name=f"digit{place}", reset_less=True)
            for place, radix in sorted(radices.items())
            if place
        }
        first = delayed(m, self.i.first, clock, "first")
        digits = {place: Mux(first, 0, digit) for place, digit in held.items()}

        def state() -> Value:
            number = sum((digit * place for place, digit in digits.items()), Const(0))
            return widened(number, plan.state_bits)

        branches, strays = [], []
        for part in plan.engines:
            byte = self.i.data.word_select(part.lane, 8)
            width = bits_for(part.branches - 1)
            strays.append(~byte[0] | byte[1 + width :].any())
            branch = delayed(m, byte[1 : 1 + width], clock, part.named("branch"))
            (kind,) = read(m, part.kinds, self.round, clock)
            label = Cat(branch, state(), kind)
            branches.append(register(m, label, part.named("label"), bits_for(part.steps.depth - 1)))
            for place, digit in digits.items():
                writes = lookup([s.state_place == place for s in part.sections], kind)
                digits[place] = Signal.like(held[place], name=part.named(f"digit{place}"))
                m.d.comb += digits[place].eq(Mux(writes.any(), branch, digit))
        with m.If(delayed(m, self.i.valid, clock, "arrived")):
            m.d.sync += [held[place].eq(digit) for place, digit in digits.items()]
        any_stray = delayed(m, register(m, Cat(strays), "stray").any(), clock, "any_stray")
        return branches, any_stray, register(m, state(), "state")


def _clocks(plan: SpherePlan) -> tuple[int, int, int]:
    """When the kinds are known, how long the costs take to read, and when their sum is known."""
    kinds = max(1, *(part.kinds.latency for part in plan.engines))
    costs = max(1, *(_costs(part).latency for part in plan.engines))
    return kinds, costs, kinds + 1 + costs + bits_for(plan.lanes - 1)


def _costs(part: EnginePlan) -> Image:
    """By branch: its cost, and whether no block can take it."""
    most = part.plan.max_budget
    costs = part.by_branch(lambda section: section.costs * (section.costs <= most))
    forbidden = part.by_branch(lambda section: (section.costs > most) * 1, other=1)
    return Image.of(part.named("costs"), costs, forbidden)
