"""What the transmitter and the receiver do to packets, worked out with `FixedPointLink`."""

from collections.abc import Sequence

import numpy as np

from spherecore._support.arrays import Bits, Flags
from spherecore.link.converters import Words
from spherecore_hdl.lib.streams import Packet, PacketFormat
from spherecore_hdl.modem.plan import FAULTS, ModemPlan


def transmit(plan: ModemPlan, packets: Sequence[Packet]) -> list[Packet]:
    """The transmitter's answer to each packet, well formed or not."""
    rows, framed = rows_of(packets, plan.data)
    padding, data = np.split(np.unpackbits(rows, axis=1), [-plan.link.data_bits], axis=1)
    good = framed & ~np.any(padding, axis=1)
    frames = symbol_packets(plan.link.to_symbols(data * good[:, None]))
    return [frame._replace(bad=not ok) for frame, ok in zip(frames, good.tolist(), strict=True)]


def receive(plan: ModemPlan, packets: Sequence[Packet]) -> list[Packet]:
    """The receiver's answer to each packet, well formed or not."""
    rows, framed = rows_of(packets, plan.symbols)
    found = plan.link.from_samples(rows.view("<i2"))
    checks = np.column_stack([framed, found.parity_ok, found.deshaped, found.crc_ok])
    faults = ~checks @ (1 << np.arange(len(FAULTS)))
    reports = zip(data_packets(found.data), faults.tolist(), found.iterations.tolist(), strict=True)
    return [
        Packet(packet.data, iterations << len(FAULTS) | fault, bool(fault))
        for packet, fault, iterations in reports
    ]


def rows_of(packets: Sequence[Packet], form: PacketFormat) -> tuple[Bits, Flags]:
    """The bytes [packets, length] and whether each had that length. The others are zeros."""
    size = form.packet_bytes
    framed = [len(packet.data) == size for packet in packets]
    data = b"".join(
        p.data if fits else bytes(size) for p, fits in zip(packets, framed, strict=True)
    )
    return np.frombuffer(data, np.uint8).reshape(-1, size), np.array(framed, np.bool_)


def data_packets(data: Bits) -> list[Packet]:
    """Data [frames, bits] as big-endian numbers with zeros in front."""
    padded = np.pad(data, ((0, 0), (-data.shape[1] % 8, 0)))
    return [Packet(row.tobytes()) for row in np.packbits(padded, axis=1)]


def symbol_packets(symbols: Words) -> list[Packet]:
    """Symbols or samples [frames, symbols], each with its low byte first."""
    return [Packet(row.tobytes()) for row in symbols.astype("<i2")]
