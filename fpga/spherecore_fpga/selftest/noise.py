"""A noisy channel between the transmitter and the receiver, and the model's prediction of it."""

import math
from collections.abc import Sequence

import numpy as np
from amaranth import Const, Module, Mux
from amaranth.lib.wiring import Component, In, Out

from spherecore._support.arrays import Floats
from spherecore.link.converters import FULL_SCALE, Words
from spherecore_fpga.selftest.messages import MessageSource, predicted_messages
from spherecore_hdl.lib.logic import wire
from spherecore_hdl.lib.streams import PacketFormat
from spherecore_hdl.modem.schedule import scheduled

# The sum of four random bytes is nearly Gaussian, out to 3.4 standard deviations.
_TERMS = 4
_BYTES = PacketFormat(1, _TERMS), (8 * _TERMS,)
_MEAN, _DEVIATION = _TERMS * 255 // 2, math.sqrt(_TERMS * (256**2 - 1) / 12)
_FRACTION_BITS = 8


def noise_gains(deviations: Floats) -> list[int]:
    """What a `NoisyChannel` takes, to give noise of these standard deviations."""
    return [round(each / _DEVIATION * 2**_FRACTION_BITS) for each in deviations.tolist()]


class NoisyChannel(Component):
    """Adds pseudo-random noise to each symbol, and saturates. Stalls do not change the noise.

    Args:
        packets: The format of a frame.
        gains: From `noise_gains`, for each symbol of a frame.

    Attributes:
        i: In. The stream of symbols.
        o: Out. The stream of samples, a clock later.
    """

    def __init__(self, packets: PacketFormat, gains: Sequence[int]) -> None:
        words = packets.stream(flagged=False)
        super().__init__({"i": In(words), "o": Out(words)})
        self._gains = gains

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.source = source = MessageSource(*_BYTES)
        m.d.comb += [
            self.i.ready.eq(~self.o.valid | self.o.ready),
            source.o.ready.eq(self.i.valid & self.i.ready),
        ]
        terms = (source.o.p.data.word_select(term, 8) for term in range(_TERMS))
        noise = sum(terms, Const(-_MEAN)) * scheduled(m, self._gains, source.o.ready, "gain")
        level = wire(m, self.i.p.data.as_signed() + (noise >> _FRACTION_BITS), "level")
        fits = (level >= -FULL_SCALE) & (level < FULL_SCALE)
        with m.If(self.i.ready):
            m.d.sync += [
                self.o.valid.eq(self.i.valid),
                self.o.p.data.eq(Mux(fits, level, Mux(level[-1], -FULL_SCALE, FULL_SCALE - 1))),
                self.o.p.last.eq(self.i.p.last),
            ]
        return m


def predicted_noise(frames: int, symbols: int) -> Words:
    """The sums [frames, symbols] that a `NoisyChannel` scales, from its reset on."""
    data = b"".join(packet.data for packet in predicted_messages(*_BYTES, frames * symbols))
    terms = np.frombuffer(data, np.uint8).reshape(frames, symbols, _TERMS)
    sums: Words = terms.sum(axis=2, dtype=np.int16) - _MEAN
    return sums


def predicted_samples(symbols: Words, noise: Words, gains: Sequence[int]) -> Words:
    """What a `NoisyChannel` makes of symbols [frames, symbols], with `predicted_noise`."""
    levels = symbols + (noise * np.array(gains, np.int64) >> _FRACTION_BITS)
    samples: Words = np.clip(levels, -FULL_SCALE, FULL_SCALE - 1).astype(np.int16)
    return samples
