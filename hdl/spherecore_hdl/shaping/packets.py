"""How messages and amplitudes are cut into beats."""

from amaranth import Cat, Value

from spherecore import Design
from spherecore.codebook import rates_of
from spherecore.rom_plan import bits_for
from spherecore_hdl.lib.logic import lookup
from spherecore_hdl.lib.streams import Field, PacketFormat


def message_format(design: Design) -> PacketFormat:
    """The narrowest beats that keep up with the amplitudes."""
    message_bytes = -(-max(rates_of(design)) // 8)
    beat_bytes = -(-message_bytes // amplitude_format(design).beats)
    content = "a message, as a big-endian number with zeros in front"
    beats = -(-message_bytes // beat_bytes)
    return PacketFormat(beats, beat_bytes, content, _fields(design), rates_of(design))


def amplitude_format(design: Design) -> PacketFormat:
    """One byte for each lane, and one beat for each round."""
    lanes, content = (
        design.hardware.lanes,
        "a block, with one amplitude (1, 3, 5, ...) in each byte",
    )
    return PacketFormat(design.amplitudes_per_block // lanes, lanes, content, _fields(design))


def too_large(message: Value, rate: Value, rates: tuple[int, ...]) -> Value:
    """Whether a message has a one above the bits of its rate."""
    shortest, longest = min(rates), max(rates)
    unused = lookup([(1 << longest - shortest) - (1 << k - shortest) for k in rates], rate)
    return Cat(message[shortest:longest] & unused, message[longest:]).any()


def _fields(design: Design) -> tuple[Field, ...]:
    rates = rates_of(design)
    choices = ", ".join(f"{index} for {k} bits" for index, k in enumerate(rates))
    return (Field("rate", bits_for(len(rates) - 1), f"the block's rate: {choices}"),)
