"""What the shaper and the deshaper do to packets, worked out with `Shaper`."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from spherecore import Design, Shaper
from spherecore._support.arrays import Bits
from spherecore_hdl.lib.streams import Packet
from spherecore_hdl.shaping.packets import amplitude_format, message_format


class Reference:
    """The answer to any packet, well formed or not. A packet's `user` is the index of its rate.

    Args:
        design: The design of the cores.

    Attributes:
        shaper: The model that does the work.
        messages: The format of a message.
        amplitudes: The format of a block of amplitudes.
    """

    def __init__(self, design: Design) -> None:
        self.shaper = Shaper(design)
        self.messages, self.amplitudes = message_format(design), amplitude_format(design)

    def shape(self, packets: Sequence[Packet]) -> list[Packet]:
        """The shaper's answer to each packet."""
        return self._answer(packets, self.messages.packet_bytes, self._shape)

    def deshape(self, packets: Sequence[Packet]) -> list[Packet]:
        """The deshaper's answer to each packet."""
        return self._answer(packets, self.amplitudes.packet_bytes, self._deshape)

    def pack(self, bits: Bits) -> Bits:
        """Messages [blocks, k] as the bytes of their packets."""
        padding = 8 * self.messages.packet_bytes - bits.shape[1]
        return np.packbits(np.pad(bits, ((0, 0), (padding, 0))), axis=1)

    def _answer(
        self,
        packets: Sequence[Packet],
        size: int,
        work: Callable[[Bits, Bits, int], tuple[Bits, Bits]],
    ) -> list[Packet]:
        by_rate = defaultdict(list)
        for place, packet in enumerate(packets):
            by_rate[packet.user].append(place)
        answers = [Packet(b"")] * len(packets)
        for rate, places in by_rate.items():
            known = rate < len(self.shaper.rates)
            framed = [known and len(packets[place].data) == size for place in places]
            data = b"".join(packets[place].data.ljust(size, b"\0")[:size] for place in places)
            rows = np.frombuffer(data, np.uint8).reshape(-1, size)
            results, good = work(rows, np.array(framed), self.shaper.rates[rate if known else 0])
            for place, result, is_good in zip(places, results, good, strict=True):
                answers[place] = Packet(result.tobytes(), rate, not is_good)
        return answers

    def _shape(self, rows: Bits, framed: Bits, k: int) -> tuple[Bits, Bits]:
        bits = np.unpackbits(rows, axis=1)
        good = framed & ~bits[:, :-k].any(axis=1)
        return self.shaper.shape(bits[:, -k:] * good[:, None]).astype(np.uint8), good

    def _deshape(self, rows: Bits, framed: Bits, k: int) -> tuple[Bits, Bits]:
        bits, valid = self.shaper.try_deshape(rows, k)
        return self.pack(bits * framed[:, None]), valid & framed
