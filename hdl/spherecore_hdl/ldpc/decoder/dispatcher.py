"""Which frame is in which slot, and when it is finished.

A *ticket* stands for one iteration of one frame. It passes from the reader to the writer and on to
the checker. By the time of its verdict the next iteration has begun, so a frame that stops early
has that one cancelled.
"""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import Component, In, Out

from spherecore_hdl.ldpc.decoder.schedule import SLOTS, Events
from spherecore_hdl.lib.counters import Cycle

# Two are decoded. The others take up the difference between quick frames and slow ones.
BUFFERS = 8


def ticket_layout(max_iterations: int) -> data.StructLayout:
    """`iteration` counts from 1. `first` and `final` say that it is 1, and the limit."""
    numbers = {"buffer": range(BUFFERS), "iteration": range(max_iterations + 1)}
    return data.StructLayout({"active": 1, "first": 1, "final": 1} | numbers)


def outcome_layout(max_iterations: int) -> data.StructLayout:
    """What is known of a finished frame."""
    return data.StructLayout({"iterations": range(max_iterations + 1), "parity_ok": 1})


class Dispatcher(Component):
    """Starts frames in the order of their buffers, and reports them in that order too.

    Args:
        max_iterations: The limit for each frame.
        early_stop: Whether a frame ends as soon as its parity holds.

    Attributes:
        events: In. The program's `Events`.
        waiting: In. The next buffer holds a frame.
        take: Out. That frame is started.
        reading: Out. For each slot, the ticket of the datapath's first half.
        writing: Out. Those of its second half.
        checking: Out. Those of the checker.
        parity_ok: In. The checker's outcome, on the clock of a verdict.
        o: Out. A stream with the outcome of each frame, `LATENCY` clocks after its verdict at best.
    """

    LATENCY = 3

    def __init__(self, max_iterations: int, early_stop: bool) -> None:
        tickets = data.ArrayLayout(ticket_layout(max_iterations), SLOTS)
        super().__init__(
            {
                "events": In(data.StructLayout(dict.fromkeys(Events._fields, SLOTS))),
                "waiting": In(1),
                "take": Out(1),
                "reading": Out(tickets),
                "writing": Out(tickets),
                "checking": Out(tickets),
                "parity_ok": In(1),
                "o": Out(stream.Signature(outcome_layout(max_iterations))),
            }
        )
        self._limit, self._early_stop = max_iterations, early_stop

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.newest = newest = Cycle(BUFFERS)
        m.d.comb += newest.step.eq(self.take)
        m.d.sync += self.take.eq(0)
        finished, outcome = Signal(), Signal.like(self.o.payload)
        buffer = Signal(range(BUFFERS))
        m.d.sync += finished.eq(0)
        for slot in range(SLOTS):
            reading, writing, checking = self.reading[slot], self.writing[slot], self.checking[slot]
            with m.If(self.events.to_reader[slot]):
                self._next_ticket(m, reading, newest.index)
            with m.If(self.events.to_writer[slot]):
                m.d.sync += writing.eq(reading)
            with m.If(self.events.to_checker[slot]):
                m.d.sync += checking.eq(writing)
            with m.If(self.events.verdict[slot] & checking.active):
                stops = self.parity_ok & self._early_stop & ~checking.final
                m.d.sync += finished.eq(checking.final | stops)
                with m.If(stops):
                    m.d.sync += [reading.active.eq(0), writing.active.eq(0)]
        judged = self.checking[self.events.verdict[1]]
        m.d.sync += [
            buffer.eq(judged.buffer),
            outcome.iterations.eq(judged.iteration),
            outcome.parity_ok.eq(self.parity_ok),
        ]
        self._reorder(m, finished, buffer, outcome)
        return m

    def _next_ticket(self, m: Module, ticket: data.View, newest: Signal) -> None:
        goes_on = ticket.active & ~ticket.final
        m.d.sync += [
            ticket.active.eq(goes_on | self.waiting),
            ticket.first.eq(~goes_on),
            ticket.final.eq(Mux(goes_on, ticket.iteration == self._limit - 1, self._limit == 1)),
            ticket.iteration.eq(Mux(goes_on, ticket.iteration + 1, 1)),
            ticket.buffer.eq(Mux(goes_on, ticket.buffer, newest)),
            self.take.eq(~goes_on & self.waiting),
        ]

    def _reorder(self, m: Module, finished: Signal, buffer: Signal, outcome: data.View) -> None:
        """A quick frame overtakes a slow one, and then waits for it here."""
        m.submodules.oldest = oldest = Cycle(BUFFERS)
        m.submodules.outcomes = outcomes = Memory(
            shape=len(outcome.as_value()), depth=BUFFERS, init=[]
        )
        write, read, done = (
            outcomes.write_port(),
            outcomes.read_port(domain="comb"),
            Signal(BUFFERS),
        )
        m.d.comb += [
            write.en.eq(finished),
            write.addr.eq(buffer),
            write.data.eq(outcome),
            read.addr.eq(oldest.index),
            oldest.step.eq(self.o.valid & self.o.ready),
        ]
        m.d.sync += [
            done.eq(done & ~(oldest.step << oldest.index) | Mux(finished, 1 << buffer, 0)),
            self.o.valid.eq(done.bit_select(oldest.index, 1) & ~oldest.step),
            self.o.payload.eq(read.data),
        ]
