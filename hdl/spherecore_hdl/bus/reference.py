"""What the gearboxes do to packets."""

from collections.abc import Iterable, Sequence

import numpy as np

from spherecore_hdl.lib.streams import Packet, PacketFormat


def unpack(burst: Packet, packets: PacketFormat) -> list[Packet]:
    """Cut a burst into messages, each in a packet of this format. Zeros fill the last one up."""
    bits, k = np.unpackbits(np.frombuffer(burst.data, np.uint8)), packets.bits_of(burst.user)
    messages = np.pad(bits, (0, -len(bits) % k)).reshape(-1, k)
    rows = np.packbits(np.pad(messages, ((0, 0), (8 * packets.packet_bytes - k, 0))), axis=1)
    return [Packet(row.tobytes(), burst.user) for row in rows]


def pack(messages: Sequence[Packet], bus: PacketFormat) -> Packet:
    """Join the packets of some messages into one burst."""
    lengths = [bus.bits_of(message.user) for message in messages]
    rows = (np.unpackbits(np.frombuffer(message.data, np.uint8)) for message in messages)
    bits = np.concatenate([row[-k:] for row, k in zip(rows, lengths, strict=True)])
    marks, start = [0] * -(-len(bits) // bus.beat_bits), 0
    for message, k in zip(messages, lengths, strict=True):
        for beat in range(start // bus.beat_bits, (start + k - 1) // bus.beat_bits + 1):
            marks[beat] = message.user << 1 | message.bad | marks[beat] & 1
        start += k
    return Packet(np.packbits(bits).tobytes(), marks=tuple(marks))


def with_ends(packets: Sequence[Packet], ends: Iterable[bool], place: int) -> list[Packet]:
    """Give each packet the field `ends_burst`, at this bit of its `user`."""
    return [p._replace(user=p.user | end << place) for p, end in zip(packets, ends, strict=True)]
