"""Parallel AWGN channels: Y_l = h_l X_l + Z_l, with gains h_l and noise of unit variance."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from spherecore._support.arguments import as_whole
from spherecore._support.arrays import Floats
from spherecore.errors import InputError

# Far outside any real link, yet every square and product of these stays finite.
MAX_SNR_DB = 200
MAX_GAIN = 1e12


def as_count(name: str, value: object, least: int = 0, most: int | None = None) -> int:
    """`as_whole`, for the arguments that also take True and False as 1 and 0."""
    return as_whole(name, int(value) if isinstance(value, bool) else value, least, most)


def as_gains(gains: ArrayLike) -> Floats:
    """Return one checked gain per channel."""
    try:
        array = np.asarray(gains)
    except ValueError:
        array = np.empty(0)
    if array.ndim != 1 or array.size == 0 or array.dtype.kind not in "iuf":
        raise InputError("gains must be a list of real numbers, one for each channel")
    for channel, gain in enumerate(array):
        if not 1 / MAX_GAIN <= gain <= MAX_GAIN:
            raise InputError(
                f"gains[{channel}] is {gain}; a gain is the channel's magnitude |h|, not in dB, "
                f"from {1 / MAX_GAIN:g} to {MAX_GAIN:g}"
            )
    return array.astype(np.float64)


def transmit_power(snr_db: float) -> float:
    """The mean transmit power P. The noise has unit variance, so P is also the SNR."""
    if not -MAX_SNR_DB <= snr_db <= MAX_SNR_DB:
        raise InputError(f"an SNR of {snr_db} dB is out of range; keep within ±{MAX_SNR_DB} dB")
    return float(10 ** (snr_db / 10))


def alphabet(ask: int) -> Floats:
    """The amplitudes 1, 3, ..., ask - 1."""
    order = as_whole("an ASK order", ask, 2)
    if order % 2:
        raise InputError(f"{ask}-ASK does not exist; the order must be an even number, 2 or more")
    return np.arange(1.0, order, 2)


def spacing(distributions: Sequence[ArrayLike], gains: ArrayLike, snr_db: float) -> float:
    """The scaling Δ that gives a mean transmit power of `snr_db`.

    Channel l sends X = ±A Δ / h_l, so all channels receive their points at odd multiples of Δ:

        P = Δ² · mean over l of E[A_l²] / h_l²

    `distributions` holds the probabilities of each channel's amplitudes 1, 3, 5, ...

    >>> spacing([[0.5, 0.5]], gains=[2.0], snr_db=10 * math.log10(5))
    2.0

    Args:
        distributions: One for each channel.
        gains: Each channel's magnitude h.
        snr_db: The mean transmit power over unit noise, in dB.

    Returns:
        Δ.

    Raises:
        InputError: An argument is out of range, or the counts of channels differ.
    """
    checked = as_gains(gains)
    if len(distributions) != len(checked):
        raise InputError(f"{len(distributions)} distributions for {len(checked)} gains; match them")
    energies = [p @ alphabet(2 * len(p)) ** 2 for p in map(as_distribution, distributions)]
    return math.sqrt(transmit_power(snr_db) / np.mean(energies / checked**2))


def as_distribution(probabilities: ArrayLike) -> Floats:
    """Return checked probabilities."""
    array = np.asarray(probabilities, dtype=np.float64)
    if array.ndim != 1 or not (array >= 0).all() or not abs(array.sum() - 1) < 1e-6:
        raise InputError(f"{array} is no distribution; give probabilities that add up to 1")
    return array
