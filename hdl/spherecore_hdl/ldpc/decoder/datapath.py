"""The decoder's Z check nodes, with the RAMs and the rotator that feed them."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data
from amaranth.lib.memory import ReadPort
from amaranth.lib.wiring import Component, In, Out

from spherecore import NrLdpc
from spherecore.ldpc import MinSum
from spherecore.rom_plan import bits_for
from spherecore_hdl.ldpc.columns import READ_CLOCKS, ram_writes, read_word, write_to
from spherecore_hdl.ldpc.decoder.check_node import CheckNode
from spherecore_hdl.ldpc.decoder.dispatcher import BUFFERS
from spherecore_hdl.ldpc.decoder.schedule import SLOTS, Schedule
from spherecore_hdl.lib.logic import (
    broadcast,
    delayed,
    delayed_valid,
    plain_ram,
    register,
    wide_delay,
    wide_mux,
)
from spherecore_hdl.lib.program import layout_of
from spherecore_hdl.lib.rotator import rotate


class Datapath(Component):
    """Runs the reads and writes of a `Schedule`. An idle slot sends only zeros through it.

    Args:
        code: The code.
        widths: The decoder's numbers.
        schedule: The program.
        tickets: The layout of both slots' tickets.

    Attributes:
        load: In. Writes a column of channel values, at the address that a `Loader` gives.
        read: In. A step of `schedule.reads`.
        reading: In. The tickets that go with it.
        write: In. A step of `schedule.writes`.
        writing: In. The tickets that go with it.
        decisions: Out. Writes a column's `negative` bits, and above them its `silent` ones. The
            address is the buffer, the iteration's lowest bit, and the column, from the low end.
    """

    def __init__(
        self, code: NrLdpc, widths: MinSum, schedule: Schedule, tickets: data.Layout
    ) -> None:
        size, places = code.lifting_size, schedule.columns * BUFFERS
        super().__init__(
            {
                "load": In(ram_writes(size * widths.channel_bits, places)),
                "read": In(layout_of(schedule.reads)),
                "reading": In(tickets),
                "write": In(layout_of(schedule.writes)),
                "writing": In(tickets),
                "decisions": Out(ram_writes(2 * size, 2 * places)),
            }
        )
        self._code, self._widths, self._schedule = code, widths, schedule

    def elaborate(self, platform: object) -> Module:
        m = Module()
        size, widths, schedule = self._code.lifting_size, self._widths, self._schedule
        degree = max(map(len, schedule.layers))
        nodes = [CheckNode(widths, bits_for(degree - 1)) for _ in range(size)]
        for lane, node in enumerate(nodes):
            m.submodules[f"node_{lane}"] = node

        def every(name: str) -> Value:
            return Cat(getattr(node, name) for node in nodes)

        def tell(name: str, value: Value, clocks: int) -> None:
            for node, copy in zip(nodes, broadcast(m, value, clocks, size, name), strict=True):
                m.d.comb += getattr(node, name).eq(copy)

        wide, narrow = size * widths.posterior_bits, size * widths.extrinsic_bits
        posteriors = plain_ram(m, wide, schedule.columns * SLOTS, "posteriors")
        messages = plain_ram(m, narrow, schedule.edges * SLOTS, "messages")

        # The first half. Its addresses come one clock after the step.
        step, ticket = self.read, self.reading[self.read.slot]
        arrives, edge = 1 + schedule.timing.fetched, Cat(step.slot, step.edge)
        active = step.valid & ticket.active
        address = delayed(m, edge, arrives - READ_CLOCKS, "message_address")
        old, forgets = messages.read_port(), ~active | ticket.first
        remembered = wide_mux(m, forgets, arrives - 1, Const(0, narrow), old.data, "forgets")
        m.d.comb += [
            old.addr.eq(address),
            every("message").eq(register(m, remembered, "old_messages")),
            every("posterior").eq(self._rotated_column(m, posteriors.read_port(), active, ticket)),
        ]
        searched = arrives + CheckNode.SEARCH_CLOCKS
        tell("first", step.first, searched)
        tell("place", step.place, searched)
        tell("hold", step.last, searched + 1)

        # The second half.
        step, ticket = self.write, self.writing[self.write.slot]
        arrives, edge = 1 + READ_CLOCKS, Cat(step.slot, step.edge)
        longest = schedule.timing.input_wait(degree)
        kept = wide_delay(m, every("new_input"), step.waited, longest, arrives, "inputs")
        m.d.comb += every("kept_input").eq(kept)
        tell("kept_place", step.place, arrives)
        updated = arrives + CheckNode.POSTERIOR_CLOCKS
        tell("extension", step.extension, updated)
        writes = delayed_valid(m, step.valid & ticket.active, updated, "writes")
        address = delayed(m, Cat(step.slot, step.column), updated, "column_target")
        write_to(m, posteriors, writes, address, every("new_posterior"))
        writes = register(m, writes, "writes_messages")
        address = delayed(m, edge, updated + 1, "message_target")
        write_to(m, messages, writes, address, every("new_message"))
        address = Cat(ticket.buffer, ticket.iteration[0], step.column)
        m.d.comb += [
            self.decisions.enable.eq(writes),
            self.decisions.address.eq(delayed(m, address, updated + 1, "decision_target")),
            self.decisions.word.eq(Cat(every("negative"), every("silent"))),
        ]
        return m

    def _rotated_column(self, m: Module, port: ReadPort, active: Value, ticket: data.View) -> Value:
        """A column's posteriors, or at first its channel values, in the order of the checks."""
        size, widths, step = self._code.lifting_size, self._widths, self.read
        ram = plain_ram(m, len(self.load.word), self._schedule.columns * BUFFERS, "channel")
        write_to(m, ram, self.load.enable, self.load.address, self.load.word)
        address = register(m, Cat(ticket.buffer, step.column), "channel_address")
        channel = data.ArrayLayout(signed(widths.channel_bits), size)(
            read_word(m, ram.read_port(), address, "channel_values")
        )
        address = register(m, Cat(step.slot, step.column), "column_address")
        stored = data.ArrayLayout(widths.posterior_bits, size)(
            read_word(m, port, address, "stored_posteriors")
        )

        clocks, opens = 1 + READ_CLOCKS, step.opens & ticket.first
        is_new = broadcast(m, active & opens, clocks, size, "is_new")
        is_old = broadcast(m, active & ~opens, clocks, size, "is_old")
        some, whole = (
            delayed(m, active & opens & filler, clocks, "is_filler")
            for filler in (step.some_filler, step.all_filler)
        )
        # The channel's values are 0 where there is filler.
        first_filler = self._code.message_bits % size
        column = Signal(stored.shape(), reset_less=True)
        for lane in range(size):
            filler = Mux(whole if lane < first_filler else some, widths.posterior_limit, 0)
            new, old = Mux(is_new[lane], channel[lane], 0), Mux(is_old[lane], stored[lane], 0)
            m.d.sync += column[lane].eq(new | old | filler)
        amount = delayed(m, Mux(opens, step.shift, step.amount), clocks, "amount")
        return rotate(m, column.as_value(), size, amount, "rotated")
