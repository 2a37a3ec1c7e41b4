# amaranth: UnusedElaboratable=no
"""The statements of the transmitter and the receiver."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from spherecore import Channel, Design
from spherecore.design import FixedPointOptions, LinkOptions
from spherecore.link.converters import FULL_SCALE
from spherecore_hdl.lib.streams import Packet, PacketFormat
from spherecore_hdl.modem import reference
from spherecore_hdl.modem.plan import ModemPlan, modem_plan
from spherecore_hdl.modem.receiver import ReceiverCore
from spherecore_hdl.modem.stimulus import Data, NoisyFrames
from spherecore_hdl.modem.transmitter import TransmitterCore
from spherecore_hdl.spec import CoreSpec, Loopback, Unit

_CHANNELS_SHOWN = 8
_RATED_FRAMES = 1000


class _ModemSpec(CoreSpec):
    sample = Design(
        name="sample",
        block_length=6,
        message_bits=9,
        channels=(Channel(ask=8),),
        link=LinkOptions(code_rate=7 / 9, fixed_point=FixedPointOptions(max_iterations=4)),
    )
    fixed_latency = False

    @cached_property
    def _plan(self) -> ModemPlan:
        return modem_plan(self.design)

    @cached_property
    def _core(self) -> TransmitterCore | ReceiverCore:
        """One that is only asked for its figures."""
        core: TransmitterCore | ReceiverCore = self.build()
        return core

    @property
    def latency(self) -> int:
        return self._core.latency

    @property
    def period(self) -> int:
        return self._core.period

    @property
    def rom_prefix(self) -> str:
        # The shaper inside has ROMs of the same names as the design's own, and maybe other lanes.
        return f"{self.name}_"

    @property
    def packet_bits(self) -> int:
        return self._plan.link.data_bits

    @property
    def packet_amplitudes(self) -> int:
        return self._plan.link.symbols

    @property
    def facts(self) -> dict[str, str]:
        frame, link = self._plan.frame, self._plan.link
        bits = " or ".join(map(str, sorted(set(frame.block_bits))))
        units = [f"{float(each.unit):g}" for each in link.converters]
        more = ", and so on as the manifest has it" * (len(units) > _CHANNELS_SHOWN)
        return {
            "The link's codebook": f"`{link.fingerprint}`; both ends must have the same",
            "Frame": f"{link.data_bits:,} data bits in {link.symbols:,} real symbols, one a clock",
            "Shaping blocks in a frame": f"{len(frame.block_bits)}, of {bits} bits",
            "LDPC code of a frame": f"base graph {link.code.base_graph}, Z = "
            f"{link.code.lifting_size}; {link.code.message_bits:,} bits in {link.sent_bits:,}",
            "CRC and labels": f"{link.crc.name if link.crc else 'none'}; {frame.labels}",
            "The amplitude 1 on each channel": ", ".join(units[:_CHANNELS_SHOWN]) + more,
        }

    @property
    def manifest(self) -> dict[str, object]:
        link = self._plan.link
        return {
            "link": {
                "fingerprint": link.fingerprint,
                "data_bits": link.data_bits,
                "symbols": link.symbols,
                "units": [float(each.unit) for each in link.converters],
                "fixed_point": link.options.model_dump(),
            }
        }


class TransmitterSpec(_ModemSpec):
    """Data in, symbols out. `CoreSpec` describes the members."""

    name = "transmitter"
    loopback = Loopback(into="receiver", source="send", sink="receive")
    units = (
        Unit("Inlet", "one frame for each packet"),
        Unit("Splitter", "adds the CRC; cuts the blocks"),
        Unit("Shaper", "messages to amplitudes"),
        Unit("Encoder", "labels and uniform data"),
        Unit("Planes", "code bits wait for their symbol"),
        Unit("Mapper", "signs and scales"),
        Unit("Frame queue", "sends a frame without a gap"),
    )

    def build(self) -> TransmitterCore:
        return TransmitterCore(self.design)

    def answer(self, packets: Sequence[Packet]) -> list[Packet]:
        return reference.transmit(self._plan, packets)

    def stimulus(self, seed: int) -> Data:
        return Data(self._plan, seed)

    @property
    def purpose(self) -> str:
        return (
            f"shapes and encodes each {self.packet_bits:,} data bits into a frame of "
            f"{self.packet_amplitudes:,} symbols."
        )

    @property
    def inputs(self) -> PacketFormat:
        return self._plan.data

    @property
    def outputs(self) -> PacketFormat:
        return self._plan.symbols

    @property
    def bad_blocks(self) -> str:
        return (
            "A frame is bad if `tlast` came early or late, or if the data have a one in their "
            "padding.\nThe transmitter then sends the frame of all-zero data."
        )

    def values(self, packet: Packet) -> tuple[str, dict[int, int]]:
        return "symbol", dict(enumerate(np.frombuffer(packet.data, "<i2").tolist()))

    def workload(self, packets: int, *, compiled: bool) -> Callable[[], object] | None:
        data = np.random.default_rng(0).integers(
            2, size=(packets, self.packet_bits), dtype=np.uint8
        )
        return partial(self._plan.link.to_symbols, data) if compiled else None


class ReceiverSpec(_ModemSpec):
    """Samples in, data out. `CoreSpec` describes the members."""

    name = "receiver"
    units = (
        Unit("Inlet", "one frame for each packet"),
        Unit("Demapper", "a ROM with the shaped prior"),
        Unit("Planes", "values wait for their turn"),
        Unit("Decoder", "layered min-sum", loops=True),
        Unit("Deshaper", "labels to messages"),
        Unit("Joiner", "checks the CRC"),
        Unit("Frame queue", "data wait for their checks"),
    )

    def build(self) -> ReceiverCore:
        return ReceiverCore(self.design)

    def answer(self, packets: Sequence[Packet]) -> list[Packet]:
        return reference.receive(self._plan, packets)

    def stimulus(self, seed: int) -> NoisyFrames:
        return NoisyFrames(self._plan, seed)

    @property
    def purpose(self) -> str:
        return (
            f"decodes and deshapes each frame of {self.packet_amplitudes:,} samples into "
            f"{self.packet_bits:,} data bits."
        )

    @property
    def inputs(self) -> PacketFormat:
        return self._plan.symbols

    @property
    def outputs(self) -> PacketFormat:
        return self._plan.reports

    @property
    def rating(self) -> tuple[float, str]:
        link = self._plan.link
        iterations = self.stimulus(0).iterations(_RATED_FRAMES).mean()
        bits = self.packet_bits / self.build().period_at(float(iterations))
        return bits, f"{iterations:.1f} iterations, the model's mean at {link.snr_db:g} dB"

    @property
    def facts(self) -> dict[str, str]:
        options = self._plan.link.options
        return super().facts | {
            "Demapper": f"made for {options.snr_db:g} dB; reads a sample's top "
            f"{options.sample_bits} bits",
            "The receiver's iterations": f"up to {options.max_iterations}. Its throughput "
            "below is for frames that take them all, and those that stop early go faster",
        }

    @property
    def bad_blocks(self) -> str:
        return (
            "A frame is bad if `tlast` came early or late, if parity does not hold after the last "
            "iteration, if a shaping block is no codeword, or if the CRC fails.\nThe receiver "
            "still sends its best guess, with zeros for a block that is no codeword. It takes a "
            "packet of the wrong length for a frame whose samples are all zero."
        )

    @property
    def notes(self) -> dict[str, str]:
        return {
            "The modem and the converters": (
                f"Symbols and samples share one scale, on which ±{FULL_SCALE} is full scale. Give "
                "a converter of fewer bits the top ones, and saturate any sample that overflows. "
                "Pair symbols into I and Q, filter, find the frames' starts, and undo each "
                "channel's gain and phase outside these cores, so that a sample is its symbol plus "
                "noise. `s_axis_tready` falls when frames come faster than they decode, so a "
                "source that cannot wait must drop whole frames then."
            )
        }

    def values(self, packet: Packet) -> tuple[str, dict[int, int]]:
        bits = np.unpackbits(np.frombuffer(packet.data, np.uint8))
        return "bit", dict(enumerate(bits.tolist(), self.packet_bits - len(bits)))

    def workload(self, packets: int, *, compiled: bool) -> Callable[[], object]:
        samples, _ = reference.rows_of(self.stimulus(0).clean(packets), self.inputs)
        return partial(self._plan.link.from_samples, samples.view("<i2"), compiled=compiled)
