"""Packets for the cores, and the answer that the model gives to each."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from spherecore import Design, Shaper
from spherecore._support.arrays import Bits
from spherecore.codebook import codebook_of
from spherecore.shaper import plain
from spherecore_hdl.catalog import Role, packets_of


class Packet(NamedTuple):
    """The bytes up to a tlast, and tuser."""

    data: bytes
    rate: int = 0
    bad: bool = False


class StreamModel:
    """What the cores do to packets, well formed or not, worked out with `Shaper`."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.shaper = Shaper(design)
        self.messages, self.amplitudes = packets_of(design, "shaper")

    def answer(self, role: Role, packets: Sequence[Packet]) -> list[Packet]:
        by_rate = defaultdict(list)
        for place, packet in enumerate(packets):
            by_rate[packet.rate].append(place)
        answers = [Packet(b"")] * len(packets)
        size = (self.messages if role == "shaper" else self.amplitudes).packet_bytes
        for rate, places in by_rate.items():
            known = rate < len(self.shaper.rates)
            framed = [known and len(packets[place].data) == size for place in places]
            data = b"".join(packets[place].data.ljust(size, b"\0")[:size] for place in places)
            rows = np.frombuffer(data, np.uint8).reshape(-1, size)
            work = self._shape if role == "shaper" else self._deshape
            results, good = work(rows, np.array(framed), self.shaper.rates[rate if known else 0])
            for place, result, is_good in zip(places, results, good, strict=True):
                answers[place] = Packet(result.tobytes(), rate, not is_good)
        return answers

    def pack(self, bits: Bits) -> Bits:
        """Messages [blocks, k] as the bytes of their packets."""
        padding = 8 * self.messages.packet_bytes - bits.shape[1]
        return np.packbits(np.pad(bits, ((0, 0), (padding, 0))), axis=1)

    def _shape(self, rows: Bits, framed: Bits, k: int) -> tuple[Bits, Bits]:
        bits = np.unpackbits(rows, axis=1)
        good = framed & ~bits[:, :-k].any(axis=1)
        return self.shaper.shape(bits[:, -k:] * good[:, None]).astype(np.uint8), good

    def _deshape(self, rows: Bits, framed: Bits, k: int) -> tuple[Bits, Bits]:
        bits, valid = self.shaper.try_deshape(rows, k)
        return self.pack(bits * framed[:, None]), valid & framed


class Traffic:
    """Seeded packets for one core."""

    def __init__(self, model: StreamModel, role: Role, seed: int) -> None:
        self._model, self._role = model, role
        self._random = np.random.default_rng(seed)
        self._inputs = packets_of(model.design, role)[0]
        self._turns = count()

    def clean(self, blocks: int) -> list[Packet]:
        """The extreme messages of each rate and then random ones, or their codewords."""
        rates, size = self._model.shaper.rates, self._model.messages.packet_bytes
        numbers = [
            (number, rate)
            for extreme in range(4)
            for rate, k in enumerate(rates)
            for number in [(0, (1 << k) - 1, 1 << k - 1, (1 << k - 1) - 1)[extreme]]
        ][: blocks // 2]
        while len(numbers) < blocks:
            rate = self._below(len(rates))
            numbers.append((int.from_bytes(self._random.bytes(size)) % (1 << rates[rate]), rate))
        messages = [Packet(number.to_bytes(size), rate) for number, rate in numbers]
        return messages if self._role == "shaper" else self._model.answer("shaper", messages)

    def hostile(self, blocks: int) -> list[Packet]:
        """Clean packets in turn with damaged ones. Some damage leaves a packet valid."""
        faults = [self._cut_short, self._too_long]
        faults += [self._other_rate] * bool(self._inputs.rate_bits)
        if self._role == "shaper":
            faults += [self._high_bit]
        else:
            faults += [self._nudged, self._swapped, self._stray, self._loud, self._tail, self._past]
        packets = self.clean(blocks)
        for place in range(1, blocks, 2):
            packets[place] = faults[next(self._turns) % len(faults)](packets[place])
        return packets

    def _below(self, stop: int) -> int:
        return int(self._random.integers(stop))

    def _cut_short(self, packet: Packet) -> Packet:
        beats = 1 + self._below(max(self._inputs.beats - 1, 1))
        return packet._replace(data=packet.data[: beats * self._inputs.beat_bytes])

    def _too_long(self, packet: Packet) -> Packet:
        # A lost tlast joins two packets, so a whole packet too many is among the lengths.
        beats = (1, self._inputs.beats, 1 + self._below(2 * self._inputs.beats))[self._below(3)]
        extra = (2 * packet.data)[: beats * self._inputs.beat_bytes]
        return packet._replace(data=packet.data + extra)

    def _other_rate(self, packet: Packet) -> Packet:
        highest = (1 << self._inputs.rate_bits) - 1
        return packet._replace(rate=(highest, self._below(highest + 1))[self._below(2)])

    def _high_bit(self, packet: Packet) -> Packet:
        """Set the lowest bit of the padding, or any one of them."""
        k, size = self._model.shaper.rates[packet.rate], len(packet.data)
        place = min(k + self._below(2) * self._below(8 * size - k + 1), 8 * size - 1)
        return packet._replace(data=(int.from_bytes(packet.data) | 1 << place).to_bytes(size))

    def _with(self, packet: Packet, changes: dict[int, int]) -> Packet:
        return packet._replace(data=bytes(changes.get(*pair) for pair in enumerate(packet.data)))

    def _ask(self, place: int) -> int:
        channels = self._model.design.channels
        return channels[place % len(channels)].ask

    def _nudged(self, packet: Packet) -> Packet:
        """The error that noise makes: one amplitude becomes its neighbour."""
        place = self._below(len(packet.data))
        return self._with(packet, {place: abs(packet.data[place] + (-2, 2)[self._below(2)]) % 256})

    def _swapped(self, packet: Packet) -> Packet:
        """The same energy on another path, which may leave the band or land in a gap."""
        channels = len(self._model.design.channels)
        order = self._random.permutation(self._model.design.block_length)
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
        """The first or the last path of the table whose index is too large, if it has any."""
        codebook = codebook_of(self._model.design)
        k = codebook.rates[packet.rate]
        last = codebook.indices(k) - 1
        index = min((1 << k, last)[self._below(2)], last)
        return packet._replace(data=bytes(plain.shape(codebook, index, k)))

    def _tail(self, packet: Packet) -> Packet:
        """Small changes at the end spend the last of the budget, and find the gaps of rounding."""
        places = range(len(packet.data))[-1 - self._below(8) :]
        return self._with(
            packet, {p: 1 + 2 * self._below(min(self._ask(p) // 2, 3)) for p in places}
        )
