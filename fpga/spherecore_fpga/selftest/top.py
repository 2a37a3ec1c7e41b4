"""The self-test's top module, around the delivered Verilog of both cores."""

from amaranth import (
    Cat,
    ClockDomain,
    ClockSignal,
    Const,
    Instance,
    Module,
    Mux,
    ResetSignal,
    Signal,
)
from amaranth.lib.wiring import Component, In, Out

from spherecore_fpga.selftest.loops import Loop, Ports, payload
from spherecore_fpga.selftest.messages import MessageSource
from spherecore_fpga.selftest.uart import LineSender
from spherecore_hdl.export.rtl import merged, rtl_of
from spherecore_hdl.export.verilog import convert
from spherecore_hdl.lib.logic import lookup
from spherecore_hdl.spec import CoreSpec

# The result is sent again at this period, for a terminal that is opened late.
_REPEAT_BITS = 25


def selftest_files(loop: Loop, clock_hz: int) -> tuple[str, dict[str, str]]:
    """The name of the top module, and all of its Verilog and ROM files."""
    design, module = loop.design, f"{loop.design.name}_selftest"
    files = merged(rtl_of(design, core.name).files for core in (loop.sender, loop.receiver))
    top = convert(SelfTest(loop, clock_hz), design.name, module)
    return module, files | {f"{module}.v": top.verilog}


class SelfTest(Component):
    """Sends messages through both cores, and shows whether they came back.

    Args:
        loop: The cores, and what lies between them.
        clock_hz: The frequency of `clk`.

    Attributes:
        clk: In. The board's clock.
        button: In. Holds the test in reset. It runs at power-up, and again when this is let go.
        leds: Out. Bits 0 to 4 are low until the test ends: passed, failed, a wrong message, a wrong
            checksum, and a time-out. Bit 5 is a heartbeat.
        uart_tx: Out. From then on, it repeats PASS or FAIL with the checksum that the hardware
            found.
    """

    def __init__(self, loop: Loop, clock_hz: int) -> None:
        super().__init__({"clk": In(1), "button": In(1), "leds": Out(6), "uart_tx": Out(1)})
        self._loop, self._clock_hz = loop, clock_hz

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.sync = ClockDomain()
        starting = Signal(4, init=0b1111, reset_less=True)
        m.d.sync += starting.eq(Cat(self.button, starting))
        m.d.comb += [ClockSignal().eq(self.clk), ResetSignal().eq(starting[-1])]

        loop, blocks = self._loop, self._loop.blocks
        sender, receiver = loop.sender, loop.receiver
        m.submodules.source = source = MessageSource(sender.inputs, loop.rates)
        m.submodules.expected = expected = MessageSource(sender.inputs, loop.rates)
        sent, received = (Signal(range(blocks + 1), name=name) for name in ("sent", "received"))
        tx, rx = _instance(m, sender), _instance(m, receiver)
        m.d.comb += [
            tx["s_axis_tvalid"].eq(sent != blocks),
            source.o.ready.eq(tx["s_axis_tvalid"] & tx["s_axis_tready"]),
            Cat(payload(tx, "s")).eq(source.o.payload),
            rx["m_axis_tready"].eq(1),
            expected.o.ready.eq(rx["m_axis_tvalid"]),
        ]
        checksum = loop.connect(m, tx, rx)

        wrong_message, late, done = (Signal(name=n) for n in ("wrong_message", "late", "done"))
        period = max(sender.period, receiver.period)
        limit = blocks * period + sender.timeout_clocks + receiver.timeout_clocks
        clocks = Signal(max(_REPEAT_BITS, limit.bit_length()))
        # What comes back has the flag `bad` before the fields, and may have more fields after.
        message, fields_from = expected.o.payload.as_value(), sender.inputs.beat_bits + 1
        wanted = Cat(message[:fields_from], Const(0, 1), message[fields_from:])
        m.d.sync += [
            clocks.eq(clocks + 1),
            sent.eq(sent + (source.o.ready & source.o.p.last)),
            done.eq(done | late | (received == blocks)),
        ]
        with m.If(rx["m_axis_tvalid"]):
            differs = Cat(payload(rx, "m"))[: len(wanted)] != wanted
            m.d.sync += received.eq(received + rx["m_axis_tlast"])
            m.d.sync += wrong_message.eq(wrong_message | differs)
        with m.If(~done & (clocks == limit)):
            m.d.sync += late.eq(1)

        faults = Cat(wrong_message, checksum != loop.checksum, late)
        failed = faults.any()
        heartbeat = clocks[_REPEAT_BITS - 1]
        m.d.sync += self.leds.eq(Cat(Mux(done, Cat(~failed, failed, faults), 0), heartbeat))

        digits = [lookup(b"0123456789abcdef", checksum.word_select(i, 4)) for i in range(8)]
        verdict = Mux(failed, _text("FAIL "), _text("PASS "))
        line = Cat(verdict, *(Cat(digit, Const(0, 1)) for digit in reversed(digits)), _text("\r\n"))
        m.submodules.uart = uart = LineSender(len(line) // 8, self._clock_hz)
        just_done = done & ~self.leds[:2].any()
        m.d.comb += [
            uart.start.eq(just_done | done & clocks[:_REPEAT_BITS].all()),
            uart.text.eq(line),
            self.uart_tx.eq(uart.tx),
        ]
        return m


def _instance(m: Module, top: CoreSpec) -> Ports:
    ports = {port.name: Signal(port.width, name=f"{top.name}_{port.name}") for port in top.ports}
    connections = {f"{port.direction[0]}_{port.name}": ports[port.name] for port in top.ports}
    m.submodules[top.name] = Instance(top.module, **connections)
    m.d.comb += [
        ports["clk"].eq(ClockSignal()),
        ports[top.reset.name].eq(ResetSignal() == top.reset.active),
    ]
    return ports


def _text(text: str) -> Const:
    return Const(int.from_bytes(text.encode(), "little"), 8 * len(text))
