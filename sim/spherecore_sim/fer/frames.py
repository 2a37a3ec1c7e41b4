"""Sending one batch of random frames. A frame depends only on the seed, the SNR and its number."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Bits, Flags, Floats
from spherecore.link import FixedPointLink, Link
from spherecore.link.channel import transmit_power
from spherecore.link.qam import Symbols
from spherecore_sim.fer.settings import FerSettings, links_of

# Frames that share one random stream. Changing it changes every result.
BATCH_FRAMES = 256


@dataclass(frozen=True)
class Batch:
    """Frames `start` to `stop` - 1 of a point, which lie within one random stream."""

    settings: FerSettings
    snr_db: float
    start: int
    stop: int


@dataclass(frozen=True)
class Outcomes:
    """For each frame: were its data wrong, and did the Verilog differ from the model?"""

    errors: Flags
    mismatches: Flags


def batches(settings: FerSettings, snr_db: float, start: int, stop: int) -> Iterator[Batch]:
    while start < stop:
        end = min(stop, start - start % BATCH_FRAMES + BATCH_FRAMES)
        yield Batch(settings, snr_db, start, end)
        start = end


def send(batch: Batch) -> Outcomes:
    """Run the frames through the model and, if the settings ask for it, through the Verilog."""
    model, rtl = links_of(batch.settings)
    data, channel = _draw(batch, model)
    inputs, recovered, status = channel.carry(model, data)
    mismatches = np.zeros(len(data), np.bool_)
    if rtl is not None:
        expected = np.column_stack([inputs, recovered, status])
        inputs, recovered, status = channel.carry(rtl, data)
        mismatches = np.any(np.column_stack([inputs, recovered, status]) != expected, axis=1)
    return Outcomes(np.any(recovered != data, axis=1), mismatches)


@dataclass(frozen=True)
class _Awgn:
    snr_db: float
    noise: Floats

    def carry(self, link: Link, data: Bits) -> tuple[NDArray[Any], Bits, NDArray[Any]]:
        inputs = link.transmit(data, self.snr_db)
        outputs = link.gains * inputs + self.noise
        if not isinstance(link, FixedPointLink):
            return inputs, *link.receive(outputs, self.snr_db)
        found = link.from_samples(link.to_samples(outputs, self.snr_db))
        status = found.iterations, found.parity_ok, found.deshaped, found.crc_ok
        return inputs, found.data, np.column_stack(status)


@dataclass(frozen=True)
class _Faded:
    """The noise and the fading both have unit mean power."""

    snr_db: float
    noise: Symbols
    fading: Symbols

    def carry(self, link: Link, data: Bits) -> tuple[NDArray[Any], Bits, Flags]:
        inputs = link.modulate(data)
        gains = math.sqrt(transmit_power(self.snr_db)) * link.qam_gains * self.fading
        return inputs, *link.demodulate(gains * inputs + self.noise, 1.0, gains)


def _draw(batch: Batch, link: Link) -> tuple[Bits, _Awgn | _Faded]:
    stream, first = divmod(batch.start, BATCH_FRAMES)
    key = (int(np.float64(batch.snr_db).view(np.uint64)), stream)
    rng = np.random.default_rng(np.random.SeedSequence(batch.settings.seed, spawn_key=key))
    wanted = slice(first, first + batch.stop - batch.start)

    def gaussians(count: int) -> Symbols:
        pairs = rng.standard_normal((BATCH_FRAMES, 2 * count))[wanted] / math.sqrt(2)
        return pairs.view(np.complex128)

    # The channel comes first, so that schemes with different data lengths meet the same one.
    channel: _Awgn | _Faded
    if batch.settings.fading == "none":
        channel = _Awgn(batch.snr_db, rng.standard_normal((BATCH_FRAMES, link.symbols))[wanted])
    else:
        fades = link.qam_symbols if batch.settings.fading == "rayleigh" else len(link.distributions)
        noise = gaussians(link.qam_symbols)
        channel = _Faded(batch.snr_db, noise, np.tile(gaussians(fades), link.qam_symbols // fades))
    data = rng.integers(2, size=(BATCH_FRAMES, link.data_bits), dtype=np.uint8)
    return data[wanted], channel
