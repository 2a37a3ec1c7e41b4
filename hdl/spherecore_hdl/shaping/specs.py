"""The statements of the shaper and the deshaper."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from spherecore import Channel, Design, Shaper
from spherecore._support.arrays import Bits
from spherecore.codebook import codebook_of, rates_of
from spherecore_hdl.lib.streams import Packet, PacketFormat
from spherecore_hdl.shaping.components import (
    DeshaperCore,
    ShaperCore,
    deshaper_datapath,
    shaper_datapath,
)
from spherecore_hdl.shaping.datapath import Datapath
from spherecore_hdl.shaping.plan import plan_of
from spherecore_hdl.shaping.reference import Reference
from spherecore_hdl.shaping.stimulus import Codewords, Messages
from spherecore_hdl.spec import CoreSpec, Loopback, Unit

_TO_A_CONVERTER = """\
The cores deal in amplitudes alone. The signs, the error-correcting code and the scaling are yours.

```
shaper -> unshaped bits -> labels -> encoder -> signs -> scaling -> filter or IFFT -> DAC
ADC -> equaliser -> demapper -> decoder -> labels back to amplitudes -> deshaper
```

1. Amplitude i of a block belongs to channel i mod L, of the L [channels](#channels).
2. A channel with u unshaped bits sends 2^u (A - 1) + 2t + 1 for the shaper's amplitude A, where t
   is u uniform bits. The deshaper takes A back, without them.
3. Encode the amplitudes' labels with a systematic code, and use its parity as the signs.
4. Scale each channel by Δ / h for its gain h, with one Δ that sets the power. Shaped symbols have
   a higher ratio of peak to mean than uniform ones, so leave room for the largest amplitude.
5. Give the demapper each channel's distribution as its prior: `spherecore info` prints them.
6. Deshape only after decoding. One wrong amplitude can spoil a whole message, and often gives
   another codeword, which is not flagged. So keep a check of your own on the data.

Nothing in the amplitudes marks the start of a block or its rate: your framing must carry both.
A converter cannot wait, so keep the shaper's input fed and let `m_axis_tready` set the pace."""


class _ShapingSpec(CoreSpec):
    sample = Design(
        name="sample", block_length=4, message_bits=(9, 10), channels=(Channel(ask=16),)
    )

    @property
    @abstractmethod
    def _datapath(self) -> Datapath[Any]: ...

    @cached_property
    def _reference(self) -> Reference:
        return Reference(self.design)

    @property
    def inputs(self) -> PacketFormat:
        return self._datapath.inputs

    @property
    def outputs(self) -> PacketFormat:
        return self._datapath.outputs

    @property
    def latency(self) -> int:
        return self._datapath.latency

    @property
    def packet_bits(self) -> int:
        return max(rates_of(self.design))

    @property
    def packet_amplitudes(self) -> int:
        return self.design.amplitudes_per_block

    @property
    def facts(self) -> dict[str, str]:
        design, plan = self.design, plan_of(self.design)
        fingerprint = codebook_of(design).fingerprint
        alphabets = "-, ".join(str(channel.shaped_ask) for channel in design.channels)
        return {
            "Codebook fingerprint": f"`{fingerprint}`; both ends of a link must have the same",
            "Channels, visited in turn": f"{alphabets}-ASK, each used {design.block_length} times",
            "Table": f"{design.table.kind}; {plan.table_bits:,} bits of ROM in the shaper",
            "Amplitudes per clock": str(plan.lanes),
        }

    @property
    def notes(self) -> dict[str, str]:
        return {"Between the cores and a converter": _TO_A_CONVERTER}

    @property
    def manifest(self) -> dict[str, object]:
        codebook, plan = codebook_of(self.design), plan_of(self.design)
        return {
            "fingerprint": codebook.fingerprint,
            "message_bits": codebook.rates,
            "amplitudes_per_block": codebook.length,
            "lanes": plan.lanes,
            "table_bits": plan.table_bits,
        }

    @property
    def units(self) -> Sequence[Unit]:
        ingress, engines, egress = self._datapath.units
        return [
            Unit("Framer", "one block for each packet"),
            ingress,
            Unit("Scheduler", "rows wait for their round"),
            engines,
            Unit("Scheduler", "results wait for their block"),
            egress,
            Unit("Output queue", "takes the backpressure"),
        ]

    @property
    def _message(self) -> str:
        return f"message of {' or '.join(map(str, rates_of(self.design)))} bits"

    def _bad_if(self, fault: str) -> str:
        rate = ", if the rate is not in the list" * bool(self.inputs.user_bits)
        return f"A block is bad if `tlast` came early or late{rate}, or if {fault}."

    def _random_bits(self, blocks: int) -> Bits:
        return np.random.default_rng(0).integers(2, size=(blocks, self.packet_bits), dtype=np.uint8)


class ShaperSpec(_ShapingSpec):
    """Messages in, amplitudes out. `CoreSpec` describes the members."""

    name = "shaper"
    loopback = Loopback(into="deshaper", source="tx", sink="rx")

    @cached_property
    def _datapath(self) -> Datapath[Any]:
        return shaper_datapath(self.design)

    def build(self) -> ShaperCore:
        return ShaperCore(self.design)

    def answer(self, packets: Sequence[Packet]) -> list[Packet]:
        return self._reference.shape(packets)

    def stimulus(self, seed: int) -> Messages:
        return Messages(self._reference, seed)

    @property
    def purpose(self) -> str:
        return f"maps each {self._message} to a block of {self.packet_amplitudes} amplitudes."

    @property
    def bad_blocks(self) -> str:
        rule = self._bad_if("the message has a one in its padding")
        return f"{rule}\nThe shaper then sends the codeword of the all-zero message."

    def values(self, packet: Packet) -> tuple[str, dict[int, int]]:
        return "amplitude", dict(enumerate(packet.data))

    def workload(self, packets: int, *, compiled: bool) -> Callable[[], object]:
        return partial(Shaper(self.design, compiled=compiled).shape, self._random_bits(packets))


class DeshaperSpec(_ShapingSpec):
    """Amplitudes in, messages out. `CoreSpec` describes the members."""

    name = "deshaper"

    @cached_property
    def _datapath(self) -> Datapath[Any]:
        return deshaper_datapath(self.design)

    def build(self) -> DeshaperCore:
        return DeshaperCore(self.design)

    def answer(self, packets: Sequence[Packet]) -> list[Packet]:
        return self._reference.deshape(packets)

    def stimulus(self, seed: int) -> Codewords:
        return Codewords(self._reference, seed)

    @property
    def purpose(self) -> str:
        return f"maps each block of {self.packet_amplitudes} amplitudes to its {self._message}."

    @property
    def bad_blocks(self) -> str:
        rule = self._bad_if("the amplitudes are not a codeword")
        return f"{rule}\nThe deshaper then sends zeros."

    def values(self, packet: Packet) -> tuple[str, dict[int, int]]:
        # Bits count from the top of the message, so those of the padding are negative.
        rates, bits = rates_of(self.design), np.unpackbits(np.frombuffer(packet.data, np.uint8))
        return "bit", dict(enumerate(bits.tolist(), rates[packet.user % len(rates)] - len(bits)))

    def workload(self, packets: int, *, compiled: bool) -> Callable[[], object]:
        amplitudes = self._reference.shaper.shape(self._random_bits(packets))
        return partial(Shaper(self.design, compiled=compiled).deshape, amplitudes, self.packet_bits)
