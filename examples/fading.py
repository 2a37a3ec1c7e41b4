"""Prints a design file for OFDM subcarriers that fade: `python examples/fading.py 242 511`.

The arguments are the subcarriers and the message bits. The channel is drawn, not measured.
"""

import sys

import numpy as np


def fading_design(subcarriers: int, message_bits: int) -> str:
    """An eight-tap Rayleigh channel, with constellations that suit its gains."""
    rng = np.random.default_rng(1)
    taps = (rng.normal(size=8) + 1j * rng.normal(size=8)) * np.exp(-np.arange(8) / 4)
    gains = np.abs(np.fft.fft(taps, 1 << subcarriers.bit_length()))[:subcarriers]
    gains = np.maximum(gains / np.sqrt(np.mean(gains**2)), 0.2)
    asks = np.clip(2 ** np.floor(np.log2(9 * gains) + 1), 4, 32)
    return f"block_length = 1\nmessage_bits = {message_bits}\n" + "".join(
        f"\n[[channel]]\nask = {ask:.0f}\ngain = {gain:.5f}\n"
        for ask, gain in zip(asks, gains, strict=True)
    )


if __name__ == "__main__":
    print(fading_design(*map(int, sys.argv[1:])), end="")
