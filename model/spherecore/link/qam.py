"""Square QAM with shaped priors: label bits to symbols, and received symbols to LLRs."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spherecore._support.arrays import Floats, Integers, as_bits, element
from spherecore.design.link import Labels
from spherecore.errors import InputError
from spherecore.link.channel import as_distribution, as_gains, spacing
from spherecore.link.demapper import demap_rounds
from spherecore.link.labels import Labelling
from spherecore.link.targets import mean_entropy

Symbols = NDArray[np.complex128]

# Far beyond any real value, and small enough that the demapper's metrics stay finite.
_LARGEST = 1e60


class Qam:
    """A QAM constellation for each channel, at unit mean power over all of them.

    Symbols visit the channels in turn, and a round is one symbol of each. A symbol's bits are in
    the order of TS 38.211: the signs of I and Q, then the first amplitude bit of each, and so on.

    >>> qam = Qam([[0.5, 0.5]], labels="nr")  # uniform 16-QAM
    >>> symbols = qam.map([0, 1, 1, 0])
    >>> (symbols * 10**0.5).round(6).tolist(), (qam.demap(symbols, 0.1) < 0).tolist()
    ([(3-1j)], [False, True, True, False])

    Args:
        distributions: For each channel, the probability of the amplitudes 1, 3, 5, ... on I and Q.
        gains: Each channel's h, by default 1. A channel's points are spaced in proportion to 1 / h.
        labels: "gray", or "nr" for the labels of TS 38.211.

    Attributes:
        distributions: As given.
        bits_per_symbol: For each channel, the length of its labels.
        spacings: For each channel, the I and Q of its point 1 + j.
        entropy: H(X) in bits, as a mean over the channels' symbols.

    Raises:
        InputError: A distribution or a gain cannot be used, or their counts differ.
    """

    def __init__(
        self,
        distributions: Sequence[ArrayLike],
        gains: ArrayLike | None = None,
        labels: Labels = "gray",
    ) -> None:
        if not len(distributions) or not all(np.ndim(each) for each in distributions):
            raise InputError("give a list of distributions, one for each channel: [[0.7, 0.3]]")
        self.distributions = tuple(map(as_distribution, distributions))
        magnitudes = as_gains(np.ones(len(distributions)) if gains is None else gains)
        self.spacings = spacing(self.distributions, magnitudes, 0) / math.sqrt(2) / magnitudes
        self.entropy = 2 * (mean_entropy(self.distributions) + 1)
        self._asks = np.array([2 * len(p) for p in self.distributions])
        self._labelling = Labelling(self._asks.tolist(), labels)
        self.bits_per_symbol = tuple(2 * (c.stop - c.start) for c in self._labelling.columns)

    def map(self, bits: ArrayLike) -> Symbols:
        """From the label bits of whole rounds, along the last axis, to symbols.

        Args:
            bits: Zeros and ones. The power is 1 if their amplitudes follow `distributions`.

        Returns:
            The symbols [..., rounds * channels].

        Raises:
            InputError: The bits have a wrong shape or value, or are the label of no point.
        """
        width, channels = sum(self.bits_per_symbol), len(self.spacings)
        array = _as_rounds(bits, "bits", width)
        pairs = as_bits(array, "bits", array.shape[-1]).reshape(-1, width // 2, 2)
        i, q = (self._labelling.to_points(pairs[:, :, part]) for part in (0, 1))
        if (outside := np.maximum(abs(i), abs(q)) > self._asks).any():
            ask = self._asks[outside.argmax() % channels]
            raise InputError(f"some bits are the label of no point of {ask}-ASK; check their order")
        symbols = np.asarray((i + 1j * q) * self.spacings, np.complex128)
        return symbols.reshape(*array.shape[:-1], array.shape[-1] // width * channels)

    def demap(
        self, symbols: ArrayLike, noise_variance: ArrayLike, gains: ArrayLike = 1.0
    ) -> NDArray[np.float32]:
        """From `gains * sent + noise` to each label bit's log P(0) / P(1), the prior included.

        The variances and the gains are one number, one for each channel, or any array that
        broadcasts to the symbols' shape. The sums are exact, and LLRs saturate near ±700.

        Args:
            symbols: Whole rounds, along the last axis.
            noise_variance: E|noise|², that of I and Q together.
            gains: The whole channel from `map` to here, real or complex. 0 erases a symbol.

        Returns:
            The LLRs, in the order of the bits that `map` takes.

        Raises:
            InputError: An array has a wrong shape, a value is not finite, or a variance is not
                above 0.
        """
        channels = len(self.spacings)
        received = _as_finite(_as_rounds(symbols, "symbols", channels), "symbols")
        fading = self._for_each(_as_finite(gains, "gains"), "gains", received.shape)
        variances = self._for_each(_as_variances(noise_variance), "noise_variance", received.shape)
        # Turned back and scaled like this, I and Q are two real uses with noise of unit variance.
        scales = np.sqrt(2 / variances)
        turned = received.reshape(-1, channels) * (scales * np.exp(-1j * np.angle(fading)))
        spacings: Floats = self.spacings * abs(fading) * scales
        parts = [
            demap_rounds(part, spacings, self.distributions, self._labelling)
            for part in (turned.real, turned.imag)
        ]
        width = received.shape[-1] // channels * sum(self.bits_per_symbol)
        return np.stack(parts, axis=-1).reshape(*received.shape[:-1], width)

    def _for_each(self, values: NDArray[Any], name: str, shape: tuple[int, ...]) -> NDArray[Any]:
        """Values as [rounds, channels], or as one row for all rounds."""
        channels = len(self.spacings)
        if values.shape in ((), (1,), (channels,)):
            return values.reshape(1, -1)
        if values.shape[-1] == channels:
            values = np.tile(values, shape[-1] // channels)
        try:
            return np.broadcast_to(values, shape).reshape(-1, channels)
        except ValueError:
            raise InputError(
                f"{name} has shape {values.shape}, and the symbols {shape}; give one number, one "
                "for each channel or symbol, or one for each frame as [frames, 1]"
            ) from None


def paired_uses(uses: int, bits_per_use: int) -> Integers:
    """For each label bit of a frame's QAM symbols, its place among the labels of its real uses.

    Uses 2t and 2t + 1 of a channel are I and Q. An odd last use stands on both.

    >>> paired_uses(3, 2).tolist()
    [0, 2, 1, 3, 4, 4, 5, 5]
    """
    pairs = np.minimum(np.arange(uses + uses % 2), uses - 1).reshape(-1, 1, 2)
    places: Integers = pairs * bits_per_use + np.arange(bits_per_use)[:, None]
    return places.ravel()


def as_array(values: ArrayLike, name: str) -> NDArray[Any]:
    """Return real or complex numbers, without copying an array."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of unequal length; give frames of one length") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} must be numbers, not {array.dtype}")
    return array


def _as_rounds(values: ArrayLike, name: str, width: int) -> NDArray[Any]:
    array = as_array(values, name)
    if not array.ndim or not array.shape[-1] or array.shape[-1] % width:
        raise InputError(
            f"{name} has shape {array.shape}; its last axis must hold whole rounds of {width}"
        )
    return array


def _as_finite(values: ArrayLike, name: str) -> Symbols:
    array = as_array(values, name).astype(np.complex128, copy=False)
    if not (usable := np.maximum(abs(array.real), abs(array.imag)) < _LARGEST).all():
        place = element(name, array, int(usable.argmin())).replace("[]", "")
        raise InputError(f"{place}; give a finite number below {_LARGEST:g}")
    return array


def _as_variances(values: ArrayLike) -> Floats:
    array = as_array(values, "noise_variance")
    variances = array.real.astype(np.float64)
    if not (
        usable := (variances > 1 / _LARGEST) & (variances < _LARGEST) & (array.imag == 0)
    ).all():
        place = element("noise_variance", array, int(usable.argmin())).replace("[]", "")
        raise InputError(f"{place}; give a finite real number above 0, such as 1e-9 for no noise")
    return variances
