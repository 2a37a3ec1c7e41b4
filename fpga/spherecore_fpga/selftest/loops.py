"""The two things that a self-test can send its messages through, and what the model expects."""

import zlib
from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar

import numpy as np
from amaranth import Cat, Module, Signal, Value
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC

from spherecore import Design, DesignError
from spherecore.codebook import rates_of
from spherecore_fpga.selftest.messages import predicted_messages
from spherecore_fpga.selftest.noise import (
    NoisyChannel,
    noise_gains,
    predicted_noise,
    predicted_samples,
)
from spherecore_hdl.catalog import GROUPS, spec_of
from spherecore_hdl.lib.logic import widened, wire
from spherecore_hdl.lib.streams import Packet
from spherecore_hdl.modem.plan import modem_plan
from spherecore_hdl.modem.reference import symbol_packets

# A core's ports, by their names in the Verilog.
Ports = dict[str, Signal]

# The noise falls in these steps until the model loses no frame.
_STEP_DB, _STEPS = 0.25, 120
_USER_BYTES = 2


class Loop(ABC):
    """A core, a channel, and the core that undoes the first one's work.

    Args:
        design: The design of the cores.

    Attributes:
        group: The cores' name after `--core`.
        blocks: How many messages the test sends.
        design: The design, less any bus: the test speaks in packets.
        sender: The statement of the first core.
        receiver: That of the second.
    """

    group: ClassVar[str]
    blocks: ClassVar[int]

    def __init__(self, design: Design) -> None:
        self.design = design.replace(hardware=design.hardware.replace(bus_bits=None))
        self.sender, self.receiver = (spec_of(self.design, core) for core in GROUPS[self.group])

    @property
    @abstractmethod
    def rates(self) -> tuple[int, ...]:
        """The lengths that the messages take in turn."""

    @property
    @abstractmethod
    def checksum(self) -> int:
        """What `connect` gives at the end of a test that passes."""

    @abstractmethod
    def connect(self, m: Module, tx: Ports, rx: Ports) -> Value:
        """Build the channel from the first core's output to the second's input, and a checksum."""

    @cached_property
    def _sent(self) -> list[Packet]:
        return self.sender.answer(self._messages)

    @cached_property
    def _messages(self) -> list[Packet]:
        return predicted_messages(self.sender.inputs, self.rates, self.blocks)


class ShapingLoop(Loop):
    """The shaper feeds the deshaper. The checksum is the CRC-32 of the amplitudes."""

    group, blocks = "shaping", 1024

    @property
    def rates(self) -> tuple[int, ...]:
        return rates_of(self.design)

    @property
    def checksum(self) -> int:
        return zlib.crc32(b"".join(packet.data for packet in self._sent))

    def connect(self, m: Module, tx: Ports, rx: Ports) -> Value:
        m.d.comb += [
            rx["s_axis_tvalid"].eq(tx["m_axis_tvalid"]),
            tx["m_axis_tready"].eq(rx["s_axis_tready"]),
            Cat(payload(rx, "s")).eq(Cat(*payload(tx, "m")[:2], tx["m_axis_tuser"][1:])),
        ]
        return _checksum(m, tx, tx["m_axis_tdata"], "checksum")


class ModemLoop(Loop):
    """The transmitter feeds the receiver through noise.

    The checksum is the CRC-32 of the symbols, XOR that of the receiver's `tuser` on every beat, in
    two bytes. So it holds each frame's iterations, too.
    """

    group, blocks = "modem", 256

    @property
    def rates(self) -> tuple[int, ...]:
        return (self.sender.packet_bits,)

    @property
    def snr_db(self) -> float:
        """The receiver's own SNR, or the first above it at which every frame comes back."""
        return self._outcome[0]

    @property
    def checksum(self) -> int:
        beats, reports = self.receiver.outputs.beats, self._outcome[1]
        users = b"".join((p.user << 1).to_bytes(_USER_BYTES, "little") * beats for p in reports)
        return zlib.crc32(b"".join(packet.data for packet in self._sent)) ^ zlib.crc32(users)

    def connect(self, m: Module, tx: Ports, rx: Ports) -> Value:
        m.submodules.channel = channel = NoisyChannel(self.sender.outputs, self._gains(self.snr_db))
        m.d.comb += [
            channel.i.valid.eq(tx["m_axis_tvalid"]),
            channel.i.payload.eq(Cat(payload(tx, "m"))),
            tx["m_axis_tready"].eq(channel.i.ready),
            rx["s_axis_tvalid"].eq(channel.o.valid),
            Cat(payload(rx, "s")).eq(channel.o.payload),
            channel.o.ready.eq(rx["s_axis_tready"]),
        ]
        users = _checksum(m, rx, widened(rx["m_axis_tuser"], 8 * _USER_BYTES), "report_checksum")
        return wire(m, _checksum(m, tx, tx["m_axis_tdata"], "checksum") ^ users, "both_checksums")

    def _gains(self, snr_db: float) -> list[int]:
        return noise_gains(modem_plan(self.design).link.noise_deviations(snr_db))

    @cached_property
    def _outcome(self) -> tuple[float, list[Packet]]:
        symbols = np.array([np.frombuffer(packet.data, "<i2") for packet in self._sent])
        noise, wanted = predicted_noise(*symbols.shape), [(p.data, False) for p in self._messages]
        for step in range(_STEPS):
            snr_db = modem_plan(self.design).link.snr_db + step * _STEP_DB
            samples = predicted_samples(symbols, noise, self._gains(snr_db))
            reports = self.receiver.answer(symbol_packets(samples))
            if [(report.data, report.bad) for report in reports] == wanted:
                return snr_db, reports
        raise DesignError(
            "the receiver loses frames even with next to no noise; under [link.fixed_point], "
            "raise snr_db or max_iterations, or widen the decoder"
        )


def loop_of(design: Design, group: str | None = None) -> Loop:
    """The loop of a group of cores. By default it is the modem if the design has its section."""
    if group is None:
        return (ModemLoop if design.link.fixed_point else ShapingLoop)(design)
    return LOOPS[group](design)


LOOPS: dict[str, type[Loop]] = {loop.group: loop for loop in (ShapingLoop, ModemLoop)}


def payload(ports: Ports, side: str) -> list[Signal]:
    """`tdata`, `tlast` and any `tuser` of the side "s" or "m"."""
    names = (f"{side}_axis_t{field}" for field in ("data", "last", "user"))
    return [ports[name] for name in names if name in ports]


def _checksum(m: Module, core: Ports, word: Value, name: str) -> Value:
    """The CRC-32 of a word on each output beat of a core."""
    m.submodules[name] = crc = CRC32_ISO_HDLC(len(word)).create()
    m.d.comb += [crc.valid.eq(core["m_axis_tvalid"] & core["m_axis_tready"]), crc.data.eq(word)]
    return crc.crc
