"""What the encoder and the decoder must answer to any packets, and packets to try them with."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Bits
from spherecore.ldpc import CodeBlock, Decoded, MinSum
from spherecore_hdl.lib.streams import Packet, PacketFormat
from spherecore_hdl.stimulus import Damage, Stimulus


def pack(bits: Bits, packets: PacketFormat) -> list[bytes]:
    """Each row as a big-endian number with zeros in front."""
    padded = np.pad(bits, ((0, 0), (8 * packets.packet_bytes - bits.shape[1], 0)))
    return [row.tobytes() for row in np.packbits(padded, axis=1)]


def _rows(packets: Sequence[Packet], inputs: PacketFormat) -> NDArray[np.uint8]:
    """The bytes of each packet, cut or filled up to the right length."""
    length = inputs.packet_bytes
    joined = b"".join(packet.data[:length].ljust(length, b"\0") for packet in packets)
    return np.frombuffer(joined, np.uint8).reshape(-1, length)


def _unless_misframed(
    packets: Sequence[Packet], inputs: PacketFormat, answers: list[Packet]
) -> list[Packet]:
    return [
        answer
        if len(packet.data) == inputs.packet_bytes
        else Packet(bytes(len(answer.data)), bad=True)
        for packet, answer in zip(packets, answers, strict=True)
    ]


@dataclass(frozen=True)
class EncoderModel:
    """The encoder core, as a function of packets."""

    block: CodeBlock
    inputs: PacketFormat
    outputs: PacketFormat

    def answer(self, packets: Sequence[Packet]) -> list[Packet]:
        """The output for each input."""
        bits = np.unpackbits(_rows(packets, self.inputs), axis=1)
        sent = self.block.encode(bits[:, -self.block.code.message_bits :])
        return _unless_misframed(packets, self.inputs, list(map(Packet, pack(sent, self.outputs))))


@dataclass(frozen=True)
class DecoderModel:
    """The decoder core, as a function of packets."""

    block: CodeBlock
    widths: MinSum
    max_iterations: int
    early_stop: bool
    inputs: PacketFormat
    outputs: PacketFormat

    def values(self, packets: Sequence[Packet]) -> NDArray[np.int8]:
        """The channel values [packets, sent_bits]."""
        return _rows(packets, self.inputs).view(np.int8)[:, : self.block.sent_bits]

    def decode(self, values: NDArray[np.int8], *, compiled: bool = True) -> Decoded:
        """Run the software decoder."""
        limits = self.max_iterations, self.early_stop
        return self.block.decode(values, self.widths, *limits, compiled=compiled)

    def answer(self, packets: Sequence[Packet]) -> list[Packet]:
        """The output for each input."""
        decoded = self.decode(self.values(packets))
        status = decoded.iterations.tolist(), (~decoded.parity_ok).tolist()
        answers = list(map(Packet, pack(decoded.bits, self.outputs), *status))
        return _unless_misframed(packets, self.inputs, answers)


class Messages(Stimulus):
    """Zeros, ones, and then random bytes. The bits in front of a message are random too."""

    def clean(self, blocks: int) -> list[Packet]:
        length = self._inputs.packet_bytes
        extremes = [bytes(length), b"\xff" * length]
        messages = extremes + [self._random.bytes(length) for _ in range(blocks)]
        return list(map(Packet, messages[:blocks]))


class NoisyWords(Stimulus):
    """BPSK with noise. Clean frames decode, in few iterations or many; damaged ones need not."""

    def __init__(self, model: DecoderModel, seed: int) -> None:
        super().__init__(model.inputs, seed)
        self._model = model

    def clean(self, blocks: int) -> list[Packet]:
        signs = self._signs(blocks)
        values = self._noisy(signs, self._random.uniform(0, 3, (blocks, 1)))
        # The first is noiseless and saturated, and so is any that would not decode.
        noiseless = ~self._model.decode(values).parity_ok | (np.arange(blocks) == 0)
        values[noiseless] = np.where(signs[noiseless] > 0, 127, -128)
        return list(map(self._packet, values))

    def _damages(self) -> list[Damage]:
        return [
            self._marginal,
            self._contradicted,
            self._random_bytes,
            self._erased,
            self._holed,
        ]

    def _marginal(self, _: Packet) -> Packet:
        return self._packet(self._noisy(self._signs(1), self._random.uniform(-2, 0, (1, 1)))[0])

    def _contradicted(self, _: Packet) -> Packet:
        """Certain bits of which a few are wrong, so that posteriors saturate and swing."""
        wrong = self._random.random(self._model.block.sent_bits) < self._random.uniform(0, 0.1)
        return self._packet((127 * np.where(wrong, -1, 1) * self._signs(1)[0]).astype(np.int8))

    def _random_bytes(self, packet: Packet) -> Packet:
        return Packet(self._random.bytes(len(packet.data)))

    def _erased(self, packet: Packet) -> Packet:
        """Silence from some place on, and in every other case throughout."""
        kept = self._below(len(packet.data)) * self._below(2)
        return Packet(packet.data[:kept].ljust(len(packet.data), b"\0"))

    def _holed(self, packet: Packet) -> Packet:
        """Scattered zeros. In an extension column, each takes a check out of the parity test."""
        kept = self._random.random(len(packet.data)) > 0.15
        return Packet((np.frombuffer(packet.data, np.uint8) * kept).tobytes())

    def _signs(self, blocks: int) -> NDArray[np.int64]:
        block = self._model.block
        messages = self._random.integers(2, size=(blocks, block.code.message_bits))
        return 1 - 2 * block.encode(messages).astype(np.int64)

    def _noisy(self, signs: NDArray[np.int64], margin_db: NDArray[np.float64]) -> NDArray[np.int8]:
        """With no margin, a long code fails now and then."""
        rate = self._model.block.code.message_bits / signs.shape[1]
        variance = 1 / (2 * rate * 10 ** ((0.5 + 3.5 * rate + margin_db) / 10))
        llrs = 2 / variance * self._random.normal(signs, variance**0.5)
        steps: NDArray[np.float64] = np.rint(llrs * self._model.widths.steps_per_llr)
        return steps.clip(-128, 127).astype(np.int8)

    def _packet(self, values: NDArray[np.int8]) -> Packet:
        spare = self._inputs.packet_bytes - len(values)
        return Packet(values.tobytes() + self._random.bytes(spare))
