"""How well received samples carry the frames that were sent."""

import math
from dataclasses import dataclass

import numpy as np

from spherecore._support.arrays import Bits
from spherecore.errors import InputError
from spherecore.link import Link, ngmi
from spherecore.link.qam import Symbols, paired_uses
from spherecore_sim.fer import Point
from spherecore_sim.waveform.estimation import estimate_channel


@dataclass(frozen=True)
class Score:
    """Rates are in bits per real channel use, except for `gmi`, which is per QAM symbol."""

    frames: int
    frame_errors: int
    fer: float
    fer_low: float
    fer_high: float
    unflagged_errors: int
    bit_errors: int
    received_snr_db: float
    bmd_rate: float
    gmi: float
    ngmi: float
    bits_per_channel_use: float
    code_rate: float


def score(
    link: Link,
    data: Bits,
    samples: Symbols,
    gains: Symbols | None = None,
    noise_variance: float | None = None,
) -> Score:
    """Samples may end before the data do, or go on as those of a generator that repeats them."""
    frames, rest = divmod(len(samples), link.qam_symbols)
    if rest:
        raise InputError(
            f"{len(samples):,} samples are {frames:,} frames of {link.qam_symbols:,} and {rest:,} "
            "more; keep whole frames, with one sample for each symbol"
        )
    received, channels = samples.reshape(frames, -1), len(link.distributions)
    data = np.resize(data, (frames, link.data_bits))
    labels = link.encode(data)
    sent = link.qam.map(labels)
    if gains is not None:
        gains = _for_each_sample(gains, received, channels)
    gains, variances = estimate_channel(sent, received, channels, gains, noise_variance)

    llrs = link.qam.demap(received, variances, gains)
    recovered, ok = link.decode(llrs)
    wrong = np.count_nonzero(recovered != data, axis=1)
    errors = Point(snr_db=0, frames=frames, frame_errors=int(np.count_nonzero(wrong)))
    # The decoder leaves out a Q that repeats I, so the rates do too.
    places = paired_uses(link.block_length, link.sent_bits // link.block_length)
    _, used = np.unique(places, return_index=True)
    normalised = ngmi(labels[:, used], llrs[:, used])
    rate = max(link.qam.entropy / 2 - (1 - normalised) * link.sent_bits / link.symbols, 0.0)
    return Score(
        **errors.model_dump(include={"frames", "frame_errors", "fer", "fer_low", "fer_high"}),
        unflagged_errors=int(np.count_nonzero(wrong[ok])),
        bit_errors=int(wrong.sum()),
        received_snr_db=10 * math.log10(np.mean(abs(gains * sent) ** 2) / variances.mean()),
        bmd_rate=rate,
        gmi=2 * rate,
        ngmi=normalised,
        bits_per_channel_use=link.rate,
        code_rate=link.code_blocks * link.code.message_bits / link.sent_bits,
    )


def _for_each_sample(gains: Symbols, received: Symbols, channels: int) -> Symbols:
    counts = {1, channels, received.shape[1], received.size}
    if len(gains) not in counts:
        raise InputError(
            f"there are {len(gains):,} gains; give one in all, or one for each channel, each "
            f"symbol of a frame or each sample: {' or '.join(f'{n:,}' for n in sorted(counts))}"
        )
    return np.resize(gains, received.shape)
