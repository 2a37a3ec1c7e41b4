"""Sending one batch of random frames. A frame depends only on the seed, the SNR and its number."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spherecore._support.arrays import Bits, Flags, Floats
from spherecore.link import Link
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
    data, noise = _draw(batch, model)
    inputs, recovered, valid = _through(model, data, noise, batch.snr_db)
    mismatches = np.zeros(len(data), np.bool_)
    if rtl is not None:
        expected = np.column_stack([inputs, recovered, valid])
        inputs, recovered, valid = _through(rtl, data, noise, batch.snr_db)
        mismatches = np.any(np.column_stack([inputs, recovered, valid]) != expected, axis=1)
    return Outcomes(np.any(recovered != data, axis=1), mismatches)


def _draw(batch: Batch, link: Link) -> tuple[Bits, Floats]:
    stream, first = divmod(batch.start, BATCH_FRAMES)
    key = (int(np.float64(batch.snr_db).view(np.uint64)), stream)
    rng = np.random.default_rng(np.random.SeedSequence(batch.settings.seed, spawn_key=key))
    # Noise comes first, so that schemes with different data lengths meet the same noise.
    noise = rng.standard_normal((BATCH_FRAMES, link.symbols))
    data = rng.integers(2, size=(BATCH_FRAMES, link.data_bits), dtype=np.uint8)
    wanted = slice(first, first + batch.stop - batch.start)
    return data[wanted], noise[wanted]


def _through(link: Link, data: Bits, noise: Floats, snr_db: float) -> tuple[Floats, Bits, Flags]:
    inputs = link.transmit(data, snr_db)
    return inputs, *link.receive(link.gains * inputs + noise, snr_db)
