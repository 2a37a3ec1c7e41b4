"""The channel's gain and noise, from the symbols that were sent and the samples that came back."""

import numpy as np

from spherecore._support.arrays import Floats
from spherecore.errors import InputError
from spherecore.link.qam import Symbols

# A gain fitted to n symbols hides 1 / n of the noise, which is 0.04 dB here.
_LEAST_SYMBOLS = 100
# Of the samples' power. This is an SNR of -13 dB, at which no link of ours decodes.
_LEAST_EXPLAINED = 0.05
# Samples with no noise count as having an SNR of 120 dB.
_LEAST_NOISE = 1e-12


def estimate_channel(
    sent: Symbols, received: Symbols, channels: int, gains: Symbols | None, variance: float | None
) -> tuple[Symbols, Floats]:
    """Fill in what is None, by least squares on each channel. Arrays are [frames, symbols]."""
    if (gains is None or variance is None) and (count := sent.size // channels) < _LEAST_SYMBOLS:
        raise InputError(
            f"{count} symbols on a channel are too few to estimate its gain or its noise; "
            f"give {-(-_LEAST_SYMBOLS * len(sent) // count)} frames or more, "
            "or both --gains-file and --noise-variance"
        )
    if gains is None:
        _check_resemblance(sent, received, channels)
        gains = np.resize(_fit(sent, received, channels), sent.shape)
    else:
        _check_resemblance(gains * sent, received, 1)
    if variance is not None:
        return gains, np.full(channels, variance)
    noise = np.mean(abs(received - gains * sent).reshape(-1, channels) ** 2, axis=0)
    return gains, np.maximum(noise, _LEAST_NOISE * np.mean(abs(received) ** 2))


def _fit(sent: Symbols, received: Symbols, channels: int) -> Symbols:
    x, y = sent.reshape(-1, channels), received.reshape(-1, channels)
    return np.asarray((y * x.conj()).sum(axis=0) / (abs(x) ** 2).sum(axis=0))


def _explained(sent: Symbols, received: Symbols, channels: int) -> float:
    """The share of the samples' power that is the symbols, times a gain for each channel."""
    fitted = _fit(sent, received, channels) * sent.reshape(-1, channels)
    return float(np.sum(abs(fitted) ** 2) / np.sum(abs(received) ** 2))


def _check_resemblance(sent: Symbols, received: Symbols, channels: int) -> None:
    """Refuse samples that would score as a dead channel only because they are out of order."""
    if not (sent.any() and received.any()):
        raise InputError("the samples or the gains are all 0; check the files")
    share = _explained(sent, received, channels)
    spectrum = np.fft.fft(received.ravel()) * np.fft.fft(sent.ravel()).conj()
    delay = int(abs(np.fft.ifft(spectrum)).argmax())
    early = delay > received.size // 2
    moved = f"{received.size - delay:,} early" if early else f"{delay:,} late"
    repairs = {
        "they are conjugated, as by MATLAB's ', or I and Q are swapped; undo that": received.conj(),
        "they go across the frames, and not along them; transpose the frames": (
            received.reshape(received.shape[::-1]).T
        ),
        f"they are {moved}; start with the first frame's first symbol": np.roll(received, -delay),
    }
    # An echo may be as strong as the direct path, so a repair must explain far more.
    for cause, repaired in repairs.items():
        if _explained(sent, repaired, channels) > max(10 * share, 4 * _LEAST_EXPLAINED):
            raise InputError(f"the samples do not match the symbols that were sent: {cause}")
    if share < _LEAST_EXPLAINED:
        raise InputError(
            "the samples do not match the symbols that were sent; check that they are of these "
            "frames, one for each symbol, with no frequency offset, and give any fading with "
            "--gains-file"
        )
