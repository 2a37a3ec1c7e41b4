"""The test of whether an iteration's decisions satisfy the code."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data
from amaranth.lib.wiring import Component, In, Out

from spherecore_hdl.ldpc.columns import READ_CLOCKS, ram_writes, read_word, write_to
from spherecore_hdl.ldpc.decoder.dispatcher import BUFFERS
from spherecore_hdl.ldpc.decoder.schedule import Schedule
from spherecore_hdl.lib.logic import delayed, plain_ram, register
from spherecore_hdl.lib.program import layout_of
from spherecore_hdl.lib.rotator import rotate

# So many bits can be ORed in a clock.
_GROUP = 16


class Checker(Component):
    """Keeps the decisions of each frame's last two iterations, and applies `plain.parity_holds`.

    Args:
        size: Z.
        schedule: The program.
        tickets: The layout of both slots' tickets.

    Attributes:
        decisions: In. As the `Datapath` writes them.
        check: In. A step of `schedule.checks`.
        checking: In. The tickets that go with it.
        parity_ok: Out. The outcome, `schedule.timing.verdict` clocks after a slot's last step.
        address: In. A column of decisions, for the `Unloader`.
        word: Out. That column, `READ_CLOCKS` later.
    """

    def __init__(self, size: int, schedule: Schedule, tickets: data.Layout) -> None:
        self._size, self._timing = size, schedule.timing
        self._depth = 2 * schedule.columns * BUFFERS
        super().__init__(
            {
                "decisions": In(ram_writes(2 * size, self._depth)),
                "check": In(layout_of(schedule.checks)),
                "checking": In(tickets),
                "parity_ok": Out(1),
                "address": In(range(self._depth)),
                "word": Out(size),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        size, step, new = self._size, self.check, self.decisions
        negatives, silences = (plain_ram(m, size, self._depth, n) for n in ("negative", "silent"))
        write_to(m, negatives, new.enable, new.address, new.word[:size])
        write_to(m, silences, new.enable, new.address, new.word[size:])
        m.d.comb += self.word.eq(read_word(m, negatives.read_port(), self.address, "message"))

        ticket = self.checking[step.slot]
        address = register(m, Cat(ticket.buffer, ticket.iteration[0], step.column), "checked")
        column = read_word(m, negatives.read_port(), address, "column")
        term = rotate(m, column, size, delayed(m, step.amount, READ_CLOCKS, "amount"), "term")
        summed = 1 + self._timing.rotated + 1
        syndrome = Signal(size, reset_less=True)
        first = delayed(m, step.first, summed - 1, "first")
        m.d.sync += syndrome.eq(Mux(first, 0, syndrome) ^ term)

        # An extension column is never rotated, and for the others the order does not matter.
        address = delayed(m, address, summed - 1 - READ_CLOCKS, "silent_address")
        silent = read_word(m, silences.read_port(), address, "silent_bits")
        late = step.shape()(delayed(m, step, summed, "late"))
        unsatisfied = Mux(late.last, syndrome & ~Mux(late.extension, silent, 0), 0)
        faults = register(m, unsatisfied | Mux(late.systematic, silent, 0), "faults")
        groups = Cat(faults[low : low + _GROUP].any() for low in range(0, size, _GROUP))
        restarts = delayed(m, late.restarts, 2, "restarts")
        clean = ~register(m, groups, "groups").any()
        m.d.sync += self.parity_ok.eq((self.parity_ok | restarts) & clean)
        return m
