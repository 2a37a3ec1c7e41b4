"""Shaped 64-QAM through a channel of your own, with its GMI and its frame errors."""

import numpy as np

from spherecore import Design
from spherecore.link import PasLink, gmi, ngmi

rng = np.random.default_rng(1)


def channel(symbols, snr_db):
    """An amplifier that saturates 7 dB above the mean power, phase noise, and then noise."""
    amplified = symbols / (1 + (abs(symbols) ** 2 / 10**0.7) ** 2) ** 0.25
    turned = amplified * np.exp(1j * rng.normal(0, np.radians(3), symbols.shape))
    noise = rng.normal(0, 10 ** (-snr_db / 20), (*symbols.shape, 2)) @ [1, 1j] / np.sqrt(2)
    return turned + noise


link = PasLink(Design.load("ess-8ask-96"), block_length=960, code_rate=3 / 4, crc="16")
data = rng.integers(2, size=(100, link.data_bits))
labels = link.encode(data)
symbols = link.qam.map(labels)

print(f"{link.data_bits / link.qam_symbols:.2f} data bits a symbol, at code rate 0.75")
print("SNR (dB)   GMI   NGMI  Frames lost")
for snr_db in (12, 13, 14, 15):
    received = channel(symbols, snr_db)
    # The demapper takes the channel for one gain and Gaussian noise, so fit those two.
    gain = np.vdot(symbols, received) / np.vdot(symbols, symbols)
    variance = np.mean(abs(received - gain * symbols) ** 2)
    llrs = link.qam.demap(received, variance, gain)
    recovered, ok = link.decode(llrs)
    assert np.array_equal(recovered[ok], data[ok])
    rate = gmi(labels.reshape(-1, 6), llrs.reshape(-1, 6))
    print(f"{snr_db:8} {rate:5.2f}  {ngmi(labels, llrs):.3f}  {np.sum(~ok):4} of {len(data)}")
