"""What travels between components, and how blocks are cut into beats."""

from dataclasses import dataclass
from typing import Self

from amaranth import Cat, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import Out

from spherecore.rom_plan import bits_for
from spherecore.rom_plan.sphere import SpherePlan
from spherecore_hdl.lib.logic import lookup


@dataclass(frozen=True)
class PacketFormat:
    """One side of a core: each block is a packet of `beats` beats of `beat_bytes` bytes."""

    beats: int
    beat_bytes: int
    rates: int

    @classmethod
    def of_messages(cls, plan: SpherePlan) -> Self:
        """The narrowest beats that keep up with the amplitudes."""
        message_bytes = -(-max(plan.table.rates) // 8)
        beat_bytes = -(-message_bytes // plan.rounds)
        return cls(-(-message_bytes // beat_bytes), beat_bytes, len(plan.table.rates))

    @classmethod
    def of_amplitudes(cls, plan: SpherePlan) -> Self:
        return cls(plan.rounds, plan.lanes, len(plan.table.rates))

    @property
    def beat_bits(self) -> int:
        return 8 * self.beat_bytes

    @property
    def packet_bytes(self) -> int:
        return self.beats * self.beat_bytes

    @property
    def rate_bits(self) -> int:
        return bits_for(self.rates - 1)

    def split(self, packet: bytes) -> list[int]:
        """The tdata of each beat."""
        starts = range(0, len(packet), self.beat_bytes)
        return [int.from_bytes(packet[i : i + self.beat_bytes], "little") for i in starts]

    def stream(self, *, flagged: bool) -> stream.Signature:
        fields = {"data": self.beat_bits, "last": 1, "rate": self.rate_bits}
        return stream.Signature(data.StructLayout(fields | ({"bad": 1} if flagged else {})))


def flow(width: int, rate_bits: int) -> wiring.Signature:
    """The words of blocks inside a core, where credits make backpressure unnecessary."""
    members = {"valid": 1, "first": 1, "last": 1, "rate": rate_bits, "bad": 1, "data": width}
    return wiring.Signature({name: Out(shape) for name, shape in members.items()})


def swap_bytes(value: Value) -> Value:
    """Between a beat, whose first byte is its lowest, and a number, whose first is its highest."""
    return Cat(value[low : low + 8] for low in reversed(range(0, len(value), 8)))


def too_large(message: Value, rate: Value, rates: tuple[int, ...]) -> Value:
    """Whether a message has a one above the bits of its rate."""
    shortest, longest = min(rates), max(rates)
    unused = lookup([(1 << longest - shortest) - (1 << k - shortest) for k in rates], rate)
    return Cat(message[shortest:longest] & unused, message[longest:]).any()
