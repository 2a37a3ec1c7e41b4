"""The self-test's top module, around the delivered Verilog of both cores."""

import zlib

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
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import Component, In, Out

from spherecore import Design
from spherecore.codebook import rates_of
from spherecore_fpga.selftest.messages import MessageSource, predicted_messages
from spherecore_fpga.selftest.uart import LineSender
from spherecore_hdl.catalog import spec_of
from spherecore_hdl.export.delivery import rtl_of
from spherecore_hdl.export.verilog import convert
from spherecore_hdl.lib.logic import lookup
from spherecore_hdl.shaping.reference import Reference
from spherecore_hdl.spec import CoreSpec

BLOCKS = 1024
_CORES = "shaper", "deshaper"
# The result is sent again at this period, for a terminal that is opened late.
_REPEAT_BITS = 25


def predicted_checksum(design: Design) -> int:
    """The CRC-32 of the amplitudes, one byte each, that the model gives for the test's messages."""
    model = Reference(design)
    messages = predicted_messages(model.messages, model.shaper.rates, BLOCKS)
    return zlib.crc32(b"".join(packet.data for packet in model.shape(messages)))


def selftest_files(design: Design, clock_hz: int) -> tuple[str, dict[str, str]]:
    """The name of the top module, and all of its Verilog and ROM files."""
    # The test checks each block as a packet of its own.
    design = design.replace(hardware=design.hardware.replace(bus_bits=None))
    module = f"{design.name}_selftest"
    shaper, deshaper = (rtl_of(design, core) for core in _CORES)
    top = convert(SelfTest(design, clock_hz), design.name, module)
    return module, shaper.files | deshaper.files | {f"{module}.v": top.verilog}


class SelfTest(Component):
    """Sends messages through both cores, and shows whether they came back.

    Args:
        design: The design of the cores.
        clock_hz: The frequency of `clk`.

    Attributes:
        clk: In. The board's clock.
        button: In. Holds the test in reset. It runs at power-up, and again when this is let go.
        leds: Out. Bits 0 to 4 are low until the test ends: passed, failed, a wrong message, a wrong
            checksum, and a time-out. Bit 5 is a heartbeat.
        uart_tx: Out. From then on, it repeats PASS or FAIL with the checksum that the hardware
            found.
    """

    def __init__(self, design: Design, clock_hz: int) -> None:
        super().__init__({"clk": In(1), "button": In(1), "leds": Out(6), "uart_tx": Out(1)})
        self._design, self._clock_hz = design, clock_hz

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.sync = ClockDomain()
        starting = Signal(4, init=0b1111, reset_less=True)
        m.d.sync += starting.eq(Cat(self.button, starting))
        m.d.comb += [ClockSignal().eq(self.clk), ResetSignal().eq(starting[-1])]

        shaper, deshaper = (spec_of(self._design, core) for core in _CORES)
        rates = rates_of(self._design)
        m.submodules.source = source = MessageSource(shaper.inputs, rates)
        m.submodules.expected = expected = MessageSource(shaper.inputs, rates)
        sent, received = (Signal(range(BLOCKS + 1), name=name) for name in ("sent", "received"))
        tx, rx = _instance(m, shaper), _instance(m, deshaper)
        m.d.comb += [
            tx["s_axis_tvalid"].eq(sent != BLOCKS),
            source.o.ready.eq(tx["s_axis_tvalid"] & tx["s_axis_tready"]),
            Cat(_payload(tx, "s")).eq(source.o.payload),
            rx["s_axis_tvalid"].eq(tx["m_axis_tvalid"]),
            tx["m_axis_tready"].eq(rx["s_axis_tready"]),
            Cat(_payload(rx, "s")).eq(Cat(*_payload(tx, "m")[:2], tx["m_axis_tuser"][1:])),
            rx["m_axis_tready"].eq(1),
            expected.o.ready.eq(rx["m_axis_tvalid"]),
        ]
        m.submodules.checksum = checksum = CRC32_ISO_HDLC(shaper.outputs.beat_bits).create()
        m.d.comb += [
            checksum.valid.eq(tx["m_axis_tvalid"] & tx["m_axis_tready"]),
            checksum.data.eq(tx["m_axis_tdata"]),
        ]

        wrong_message, late, done = (Signal(name=n) for n in ("wrong_message", "late", "done"))
        clocks = Signal(max(_REPEAT_BITS, (2 * BLOCKS * shaper.timeout_clocks).bit_length()))
        wanted = Cat(expected.o.p.data, expected.o.p.last, Const(0, 1), expected.o.p.rate)
        m.d.sync += [
            clocks.eq(clocks + 1),
            sent.eq(sent + (source.o.ready & source.o.p.last)),
            done.eq(done | late | (received == BLOCKS)),
        ]
        with m.If(rx["m_axis_tvalid"]):
            m.d.sync += received.eq(received + rx["m_axis_tlast"])
            m.d.sync += wrong_message.eq(wrong_message | (Cat(_payload(rx, "m")) != wanted))
        with m.If(
            ~done
            & (clocks == BLOCKS * shaper.period + shaper.timeout_clocks + deshaper.timeout_clocks)
        ):
            m.d.sync += late.eq(1)

        faults = Cat(wrong_message, checksum.crc != predicted_checksum(self._design), late)
        failed = faults.any()
        heartbeat = clocks[_REPEAT_BITS - 1]
        m.d.sync += self.leds.eq(Cat(Mux(done, Cat(~failed, failed, faults), 0), heartbeat))

        digits = [lookup(b"0123456789abcdef", checksum.crc.word_select(i, 4)) for i in range(8)]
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


def _instance(m: Module, top: CoreSpec) -> dict[str, Signal]:
    ports = {port.name: Signal(port.width, name=f"{top.name}_{port.name}") for port in top.ports}
    connections = {f"{port.direction[0]}_{port.name}": ports[port.name] for port in top.ports}
    m.submodules[top.name] = Instance(top.module, **connections)
    m.d.comb += [
        ports["clk"].eq(ClockSignal()),
        ports[top.reset.name].eq(ResetSignal() == top.reset.active),
    ]
    return ports


def _payload(ports: dict[str, Signal], side: str) -> list[Signal]:
    names = (f"{side}_axis_t{field}" for field in ("data", "last", "user"))
    return [ports[name] for name in names if name in ports]


def _text(text: str) -> Const:
    return Const(int.from_bytes(text.encode(), "little"), 8 * len(text))
