"""What travels between components, and how packets are cut into beats.

A *beat* is what one handshake transfers, and a *packet* is the beats up to a `last`. The ports of
a core are streams, which either side can stall. Inside a core, words travel as a *flow*, which has
no `ready`: a sender first reserves room for a whole block, and then never has to wait.
"""

from dataclasses import dataclass
from typing import NamedTuple

from amaranth import Cat, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import Out


class Packet(NamedTuple):
    """What one packet holds.

    Attributes:
        data: The bytes up to `tlast`.
        user: The fields of its format, the first one in the lowest bits.
        bad: Whether a core has flagged it. Only an output packet can be.
        marks: For a burst of blocks, whose beats differ in these two, the `tuser` of each beat.
    """

    data: bytes
    user: int = 0
    bad: bool = False
    marks: tuple[int, ...] = ()


class Beat(NamedTuple):
    """What one handshake transfers: `tdata`, `tlast`, `tuser` and any `tkeep`."""

    data: int
    last: bool
    user: int
    keep: int


class Field(NamedTuple):
    """A number that travels in `tuser`, and holds for a whole packet.

    Attributes:
        name: Its name in the payload of an Amaranth stream.
        width: Its bits. A field of no bits has no place in the Verilog.
        meaning: A phrase for the datasheet.
    """

    name: str
    width: int
    meaning: str = ""


@dataclass(frozen=True)
class PacketFormat:
    """The packets on one side of a core.

    Attributes:
        beats: The beats of a well-formed packet.
        beat_bytes: The width of `tdata`. The first byte of a beat is its lowest.
        content: What the bytes are, as a phrase for the datasheet.
        fields: What `tuser` carries, from its low bits up. On an output they lie above bit 0,
            which flags a bad block.
        message_bits: If a packet is the user's data, as a big-endian number with zeros in front:
            its bits, or a list of them into which the first field is an index. A design's bus
            takes the place of such a side.
        packed: Whether this is such a bus. A packet is then a burst of any length, and `beats`
            are those that one message fills.
    """

    beats: int
    beat_bytes: int
    content: str = ""
    fields: tuple[Field, ...] = ()
    message_bits: tuple[int, ...] = ()
    packed: bool = False

    @property
    def beat_bits(self) -> int:
        """The width of `tdata`."""
        return 8 * self.beat_bytes

    @property
    def packet_bytes(self) -> int:
        """The length of a well-formed packet."""
        return self.beats * self.beat_bytes

    @property
    def user_bits(self) -> int:
        """The width of all fields together."""
        return sum(field.width for field in self.fields)

    @property
    def keep_bits(self) -> int:
        """The width of `tkeep`, which only a burst needs, to end in the middle of a beat."""
        return self.beat_bytes if self.packed and self.beat_bytes > 1 else 0

    def bits_of(self, user: int) -> int:
        """The length of a message with these fields. An unknown rate counts as the first."""
        index = user % (1 << self.fields[0].width) if self.fields else 0
        return self.message_bits[index if index < len(self.message_bits) else 0]

    def beats_of(self, packet: Packet, *, flagged: bool) -> list[Beat]:
        """Say what the ports carry for a packet.

        Args:
            packet: The packet.
            flagged: Whether it is an output, which has a `bad` bit.

        Returns:
            Its beats.
        """
        words, all_kept = self.split(packet.data), (1 << self.keep_bits) - 1
        users = packet.marks or [packet.user << flagged | packet.bad] * len(words)
        *beats, end = (Beat(w, False, u, all_kept) for w, u in zip(words, users, strict=True))
        missing = -len(packet.data) % self.beat_bytes
        return [*beats, end._replace(last=True, keep=all_kept >> missing)]

    def split(self, packet: bytes) -> list[int]:
        """Cut a packet into beats.

        Args:
            packet: Its bytes.

        Returns:
            The `tdata` of each beat.
        """
        starts = range(0, len(packet), self.beat_bytes)
        return [int.from_bytes(packet[i : i + self.beat_bytes], "little") for i in starts]

    def stream(self, *, flagged: bool) -> stream.Signature:
        """Describe an Amaranth stream of these packets.

        Args:
            flagged: Whether it is an output, which has a `bad` bit.

        Returns:
            A signature whose payload is `data`, `last`, the fields, any `bad`, and any `keep`.
        """
        members = {"data": self.beat_bits, "last": 1} | {f.name: f.width for f in self.fields}
        optional = {"bad": int(flagged), "keep": self.keep_bits}
        return stream.Signature(
            data.StructLayout(members | {name: bits for name, bits in optional.items() if bits})
        )


def flow(width: int, rate_bits: int) -> wiring.Signature:
    """Describe the words of blocks inside a core.

    A word is transferred on each clock with `valid` high. `first` and `last` mark the ends of its
    block, `rate` is the block's rate as an index, and `bad` flags the block.

    Args:
        width: The bits of `data`.
        rate_bits: The bits of `rate`, which are none where there is one rate.

    Returns:
        The signature, as its sender sees it.
    """
    members = {"valid": 1, "first": 1, "last": 1, "rate": rate_bits, "bad": 1, "data": width}
    return wiring.Signature({name: Out(shape) for name, shape in members.items()})


def swap_bytes(value: Value) -> Value:
    """Between a beat, whose first byte is its lowest, and a number, whose first is its highest."""
    return Cat(value[low : low + 8] for low in reversed(range(0, len(value), 8)))
