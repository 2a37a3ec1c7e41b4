"""Seeded packets for the shaper and the deshaper."""

import numpy as np

from spherecore.codebook import codebook_of
from spherecore.shaper import plain
from spherecore_hdl.lib.streams import Packet, PacketFormat
from spherecore_hdl.shaping.reference import Reference
from spherecore_hdl.stimulus import Damage, Stimulus


class _AtEachRate(Stimulus):
    def __init__(self, reference: Reference, inputs: PacketFormat, seed: int) -> None:
        super().__init__(inputs, seed)
        self._reference, self._design = reference, reference.shaper.design

    def _messages(self, blocks: int) -> list[Packet]:
        rates, size = self._reference.shaper.rates, self._reference.messages.packet_bytes
        numbers = [
            (number, rate)
            for extreme in range(4)
            for rate, k in enumerate(rates)
            for number in [(0, (1 << k) - 1, 1 << k - 1, (1 << k - 1) - 1)[extreme]]
        ][: blocks // 2]
        while len(numbers) < blocks:
            rate = self._below(len(rates))
            numbers.append((int.from_bytes(self._random.bytes(size)) % (1 << rates[rate]), rate))
        return [Packet(number.to_bytes(size), rate) for number, rate in numbers]

    def _damages(self) -> list[Damage]:
        return [self._other_rate] if self._inputs.user_bits else []

    def _other_rate(self, packet: Packet) -> Packet:
        highest = (1 << self._inputs.user_bits) - 1
        return packet._replace(user=(highest, self._below(highest + 1))[self._below(2)])


class Messages(_AtEachRate):
    """The extreme messages of each rate, and then random ones."""

    def __init__(self, reference: Reference, seed: int) -> None:
        super().__init__(reference, reference.messages, seed)

    def clean(self, blocks: int) -> list[Packet]:
        return self._messages(blocks)

    def _damages(self) -> list[Damage]:
        return [*super()._damages(), self._high_bit]

    def _high_bit(self, packet: Packet) -> Packet:
        """Set the lowest bit of the padding, or any one of them."""
        k, size = self._reference.shaper.rates[packet.user], len(packet.data)
        place = min(k + self._below(2) * self._below(8 * size - k + 1), 8 * size - 1)
        return packet._replace(data=(int.from_bytes(packet.data) | 1 << place).to_bytes(size))


class Codewords(_AtEachRate):
    """The codewords of such messages."""

    def __init__(self, reference: Reference, seed: int) -> None:
        super().__init__(reference, reference.amplitudes, seed)

    def clean(self, blocks: int) -> list[Packet]:
        return self._reference.shape(self._messages(blocks))

    def _damages(self) -> list[Damage]:
        own = self._nudged, self._swapped, self._stray, self._loud, self._tail, self._past
        return [*super()._damages(), *own]

    def _with(self, packet: Packet, changes: dict[int, int]) -> Packet:
        return packet._replace(data=bytes(changes.get(*pair) for pair in enumerate(packet.data)))

    def _ask(self, place: int) -> int:
        channels = self._design.channels
        return channels[place % len(channels)].shaped_ask

    def _nudged(self, packet: Packet) -> Packet:
        """The error that noise makes: one amplitude becomes its neighbour."""
        place = self._below(len(packet.data))
        return self._with(packet, {place: abs(packet.data[place] + (-2, 2)[self._below(2)]) % 256})

    def _swapped(self, packet: Packet) -> Packet:
        """The same energy on another path, which may leave the band or land in a gap."""
        channels = len(self._design.channels)
        order = self._random.permutation(self._design.block_length)
        uses = np.frombuffer(packet.data, np.uint8).reshape(-1, channels)
        swapped = uses[order] if self._below(2) else np.sort(uses, axis=0)[:: (-1, 1)[order[0] % 2]]
        return packet._replace(data=swapped.tobytes())

    def _stray(self, packet: Packet) -> Packet:
        place = self._below(len(packet.data))
        amplitude = packet.data[place]
        strays = amplitude - 1, (self._ask(place) + 1) % 256, amplitude ^ 128, self._below(256)
        return self._with(packet, {place: strays[self._below(4)]})

    def _loud(self, packet: Packet) -> Packet:
        """The largest amplitudes, at the start or all through the block."""
        length = (1, 2, len(packet.data))[self._below(3)]
        return self._with(packet, {place: self._ask(place) - 1 for place in range(length)})

    def _past(self, packet: Packet) -> Packet:
        """The first or the last path of the codebook whose index is too large, if it has any."""
        codebook = codebook_of(self._design)
        k = codebook.rates[packet.user]
        last = codebook.indices(k) - 1
        index = min((1 << k, last)[self._below(2)], last)
        return packet._replace(data=bytes(plain.shape(codebook, index, k)))

    def _tail(self, packet: Packet) -> Packet:
        """Small changes at the end spend the last of the budget, and find the gaps of rounding."""
        places = range(len(packet.data))[-1 - self._below(8) :]
        return self._with(
            packet, {p: 1 + 2 * self._below(min(self._ask(p) // 2, 3)) for p in places}
        )
