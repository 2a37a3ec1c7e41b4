"""Seeded packets for the transmitter and the receiver."""

import zlib
from functools import cached_property

import numpy as np

from spherecore._support.arrays import Bits, Integers
from spherecore.link.converters import FULL_SCALE, Words
from spherecore.link.fixed_point import FixedPointLink, to_words
from spherecore_hdl.lib.streams import Packet
from spherecore_hdl.modem.plan import ModemPlan
from spherecore_hdl.modem.reference import data_packets, symbol_packets
from spherecore_hdl.stimulus import Damage, Stimulus

# A frame that fails is drawn again this much further from the noise, so many times.
_RETRY_DB, _RETRIES = 3, 8


class Data(Stimulus):
    """All zeros, all ones, and then random data."""

    def __init__(self, plan: ModemPlan, seed: int) -> None:
        super().__init__(plan.data, seed)
        self._bits = plan.link.data_bits

    def clean(self, blocks: int) -> list[Packet]:
        data = self._random.integers(2, size=(blocks, self._bits), dtype=np.uint8)
        data[:1], data[1:2] = 0, 1
        return data_packets(data)

    def _damages(self) -> list[Damage]:
        return [self._in_padding] if self._bits % 8 else []

    def _in_padding(self, packet: Packet) -> Packet:
        first = packet.data[0] | 0x80 >> self._below(-self._bits % 8)
        return packet._replace(data=bytes([first]) + packet.data[1:])


class NoisyFrames(Stimulus):
    """Frames of random data, with the noise of the SNR that the receiver is made for."""

    def __init__(self, plan: ModemPlan, seed: int) -> None:
        super().__init__(plan.symbols, seed)
        self._link, self._snr_db = plan.link, plan.link.snr_db
        self._design = plan.frame.design

    def clean(self, blocks: int) -> list[Packet]:
        samples, failing = np.empty((blocks, self._link.symbols), np.int16), np.arange(blocks)
        for retry in range(_RETRIES):
            sent = self._link.to_symbols(self._data(len(failing)))
            samples[failing] = self._noisy(sent, self._snr_db + retry * _RETRY_DB)
            failing = failing[~self._link.from_samples(samples[failing]).ok]
            if not len(failing):
                break
        return symbol_packets(samples)

    def iterations(self, frames: int) -> Integers:
        """Those that the decoder takes on some frames, whether or not they decode."""
        samples = self._noisy(self._link.to_symbols(self._data(frames)), self._snr_db)
        return self._link.from_samples(samples).iterations

    def _damages(self) -> list[Damage]:
        return [self._faint, self._overdriven, self._forged, self._stuck, self._garbled]

    @cached_property
    def _forger(self) -> FixedPointLink:
        return _Forger(self._design)

    def _data(self, frames: int) -> Bits:
        return self._random.integers(2, size=(frames, self._link.data_bits), dtype=np.uint8)

    def _noisy(self, symbols: Words, snr_db: float) -> Words:
        noise = self._random.standard_normal(symbols.shape)
        return to_words(symbols + noise * self._link.noise_deviations(snr_db))

    def _faint(self, packet: Packet) -> Packet:
        """A little more noise, so that decoding takes long or never ends."""
        return _packet(self._noisy(_samples(packet), self._snr_db + 3 + self._below(10)))

    def _overdriven(self, packet: Packet) -> Packet:
        return _packet(to_words(_samples(packet) * (1.1, 2.0, 1e4)[self._below(3)]))

    def _forged(self, packet: Packet) -> Packet:
        """A codeword of the LDPC code with a message bit wrong, which only later checks can see."""
        return _packet(self._forger.to_symbols(self._data(1))[0])

    def _stuck(self, packet: Packet) -> Packet:
        """Silence, or either rail."""
        level = (0, -1, FULL_SCALE - 1, -FULL_SCALE)[self._below(4)]
        return _packet(np.full_like(_samples(packet), level))

    def _garbled(self, packet: Packet) -> Packet:
        return Packet(self._random.bytes(len(packet.data)))


class _Forger(FixedPointLink):
    def _to_message(self, data: Bits) -> Bits:
        message = super()._to_message(data)
        # The data are random, so they may as well choose the place.
        message[:, zlib.crc32(data.tobytes()) % message.shape[1]] ^= 1
        return message


def _samples(packet: Packet) -> Words:
    return np.frombuffer(packet.data, "<i2")


def _packet(samples: Words) -> Packet:
    return symbol_packets(samples[None])[0]
