"""The statement of a core on a bus, derived from that of the core."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from spherecore_hdl.bus.core import FIFO_CLOCKS, BusCore
from spherecore_hdl.bus.gearbox import Packer, Unpacker
from spherecore_hdl.bus.reference import pack, unpack, with_ends
from spherecore_hdl.bus.stimulus import Bursts
from spherecore_hdl.lib.streams import Field, Packet, PacketFormat
from spherecore_hdl.spec import CoreSpec, Loopback, Unit

_ENDS_BURST = Field("ends_burst", 1, "high for the last block of a burst")


def on_its_bus(core: CoreSpec) -> CoreSpec:
    """A core as it is delivered: on its design's bus, if there is one and it carries messages."""
    if core.design.hardware.bus_bits and (core.inputs.message_bits or core.outputs.message_bits):
        return BusSpec(core.design, core)
    return core


@dataclass(frozen=True)
class BusSpec(CoreSpec):
    """A core whose messages travel in bursts. `CoreSpec` describes the members.

    Each block still gives one block, but a packet on the bus is any number of them.

    Attributes:
        core: The core inside.
    """

    core: CoreSpec
    fixed_latency = False

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.core.name

    @property
    def loopback(self) -> Loopback | None:  # type: ignore[override]
        return self.core.loopback

    @property
    def counted(self) -> str:  # type: ignore[override]
        return self.core.counted

    def build(self) -> BusCore:
        return BusCore(self.core, self.inputs, self.outputs)

    def blocks_in(self, packets: Sequence[Packet]) -> tuple[list[Packet], list[bool]]:
        """The packets that reach the core inside, and whether each ends a burst."""
        if not self.inputs.packed:
            fields = 1 << self.core.inputs.user_bits
            blocks = [packet._replace(user=packet.user % fields) for packet in packets]
            return blocks, [packet.user >= fields for packet in packets]
        bursts = [unpack(burst, self.core.inputs) for burst in packets]
        ends = [place == len(burst) for burst in bursts for place in range(1, len(burst) + 1)]
        return [block for burst in bursts for block in burst], ends

    def answer(self, packets: Sequence[Packet]) -> list[Packet]:
        blocks, ends = self.blocks_in(packets)
        answers = self.core.answer(blocks)
        if not self.outputs.packed:
            return with_ends(answers, ends, self.core.outputs.user_bits)
        stops = [place for place, end in enumerate(ends, 1) if end]
        return [pack(answers[start:stop], self.outputs) for start, stop in pairwise([0, *stops])]

    def stimulus(self, seed: int) -> Bursts:
        return Bursts(self.core, self.inputs, seed)

    @cached_property
    def inputs(self) -> PacketFormat:
        return self._outside(self.core.inputs)

    @cached_property
    def outputs(self) -> PacketFormat:
        return self._outside(self.core.outputs)

    @property
    def latency(self) -> int:
        clocks, inputs, outputs = self.core.latency, self.inputs, self.outputs
        if inputs.packed:
            narrow = inputs.beat_bits < self.core.inputs.beat_bits
            clocks += Unpacker.LATENCY + inputs.beats * narrow
        if outputs.packed:
            # The first beat waits for the blocks that fill it.
            blocks = -(-outputs.beat_bits // min(outputs.message_bits))
            clocks += FIFO_CLOCKS + Packer.LATENCY + blocks * self.period
        return clocks

    @property
    def period(self) -> int:
        return max(self.core.period, self.inputs.beats, self.outputs.beats)

    @property
    def bits_per_clock(self) -> float:
        return self._carried(self.core.bits_per_clock)

    @property
    def rating(self) -> tuple[float, str]:
        bits, condition = self.core.rating
        return self._carried(bits), condition

    @property
    def units(self) -> Sequence[Unit]:
        before = [Unit("Unpacker", "cuts bursts into messages")] * self.inputs.packed
        after = [Unit("Packer", "joins messages into bursts")] * self.outputs.packed
        return [*before, *self.core.units, *after]

    @property
    def bad_blocks(self) -> str:
        framed = "\nOn the bus, only `tuser` can be at fault: any burst is well framed."
        return self.core.bad_blocks + framed * self.inputs.packed

    @property
    def purpose(self) -> str:
        return self.core.purpose

    @property
    def packet_bits(self) -> int:
        return self.core.packet_bits

    @property
    def packet_amplitudes(self) -> int:
        return self.core.packet_amplitudes

    @property
    def rom_prefix(self) -> str:
        return self.core.rom_prefix

    @property
    def facts(self) -> dict[str, str]:
        return self.core.facts

    @property
    def notes(self) -> dict[str, str]:
        return self.core.notes

    @property
    def manifest(self) -> dict[str, object]:
        return self.core.manifest

    def values(self, packet: Packet) -> tuple[str, dict[int, int]]:
        if self.outputs.packed:
            return super().values(packet)
        return self.core.values(
            packet._replace(user=packet.user % (1 << self.core.outputs.user_bits))
        )

    def workload(self, packets: int, *, compiled: bool) -> Callable[[], object] | None:
        return self.core.workload(packets, compiled=compiled)

    def _carried(self, bits: float) -> float:
        """How many of these bits per clock the bus can carry."""
        buses = (side for side in (self.inputs, self.outputs) if side.packed)
        return min(bits, *(self.packet_bits * b.beat_bits / max(b.message_bits) for b in buses))

    def _outside(self, packets: PacketFormat) -> PacketFormat:
        if not packets.message_bits:
            return replace(packets, fields=(*packets.fields, _ENDS_BURST))
        bits = self.design.hardware.bus_bits or 0
        beats, content = (
            -(-max(packets.message_bits) // bits),
            "messages, with nothing between them",
        )
        return replace(packets, beats=beats, beat_bytes=bits // 8, content=content, packed=True)
