"""What every link shares: an LDPC code, Gray-labelled ASK and a bit-metric receiver."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spherecore._support.arguments import as_whole
from spherecore._support.arrays import Bits, Flags, Floats, Integers, as_batch, as_bits, element
from spherecore.errors import InputError
from spherecore.ldpc import Decoder, NrLdpc
from spherecore.ldpc.decoded import check_decoder
from spherecore.link.channel import as_count, as_gains, spacing
from spherecore.link.codes import check_decodable, check_iterations
from spherecore.link.demapper import demap
from spherecore.link.labels import Labelling

# Far beyond any real sample, and small enough that the demapper's metrics stay finite.
_MAX_SAMPLE = 1e100


class Link:
    """A transmitter and a receiver for frames of `block_length` uses of each parallel channel.

    Build a `PasLink` or an `UnshapedLink`.

    Args:
        gains: Each channel's h.
        distributions: Each channel's amplitude probabilities.
        data_bits: The bits that go into a frame.
        code: The LDPC code.
        label_positions: For each bit that the code sends, its place among the frame's label
            bits.
        decoder: "sum-product" or "min-sum".
        max_iterations: The decoder's limit.

    Attributes:
        data_bits: The bits that go into a frame.
        symbols: The real numbers that come out, the channels round-robin.
        block_length: Uses of each channel in a frame.
        sent_bits: The code bits that a frame's labels hold.
        gains: Each symbol's h. The channel is `gains * inputs + noise`, at unit variance.
        distributions: For each channel, the probability of the amplitudes 1, 3, 5, ...
        code: The LDPC code.

    Raises:
        InputError: The decoder would fail even without noise.
    """

    def __init__(
        self,
        *,
        gains: ArrayLike,
        distributions: Sequence[Floats],
        data_bits: int,
        code: NrLdpc,
        label_positions: Integers,
        decoder: Decoder,
        max_iterations: int,
    ) -> None:
        self._channel_gains = as_gains(gains)
        self.distributions = tuple(distributions)
        self.data_bits = as_count("data_bits", data_bits, 1)
        self.code = code
        self.sent_bits = len(label_positions)
        self._labelling = Labelling([2 * len(p) for p in distributions])
        self.block_length = self.sent_bits // self._labelling.bits_per_round
        self.symbols = self.block_length * len(distributions)
        self.gains = np.tile(self._channel_gains, self.block_length)
        self._label_positions = label_positions
        self._codeword_positions = code.sent_positions(self.sent_bits)[np.argsort(label_positions)]
        self._decoder: Decoder = decoder
        self._max_iterations = as_whole("max_iterations", max_iterations, 1)
        check_decoder(decoder)
        check_decodable(code, self.sent_bits)
        check_iterations(code, self.sent_bits, decoder, self._max_iterations)

    @property
    def rate(self) -> float:
        """Data bits per real channel use."""
        return self.data_bits / self.symbols

    def transmit(self, bits: ArrayLike, snr_db: float) -> Floats:
        """From data [..., data_bits] to channel inputs [..., symbols] of mean power `snr_db`.

        Args:
            bits: Zeros and ones.
            snr_db: The mean transmit power over unit noise, in dB.

        Returns:
            The real channel inputs, the channels round-robin.

        Raises:
            InputError: The bits have a wrong shape or value, or the SNR is out of range.
        """
        data = as_bits(bits, "bits", self.data_bits)
        scales = spacing(self.distributions, self._channel_gains, snr_db) / self.gains
        codewords = self.code.encode(self._to_message(data.reshape(-1, self.data_bits)))
        points = self._labelling.to_points(codewords.take(self._codeword_positions, axis=1))
        return (points * scales).reshape(*data.shape[:-1], self.symbols)

    def receive(self, outputs: ArrayLike, snr_db: float) -> tuple[Bits, Flags]:
        """From channel outputs [..., symbols] to data [..., data_bits] and a flag per frame.

        The flag is False where the receiver can tell that the frame is wrong.

        Args:
            outputs: `gains * inputs + noise`, with noise of unit variance.
            snr_db: The SNR that `transmit` was given.

        Returns:
            The data, and the flags.

        Raises:
            InputError: The outputs have a wrong shape, or are not finite.
        """
        samples = self._as_samples(outputs)
        llrs = self._demap(samples, snr_db).take(self._label_positions, axis=1)
        decoded = self.code.decode(
            self.code.rate_recover(llrs), self._decoder, self._max_iterations
        )
        data, valid = self._to_data(decoded.bits)
        batch = samples.shape[:-1]
        return data.reshape(*batch, self.data_bits), (valid & decoded.parity_ok).reshape(batch)

    def _to_message(self, data: Bits) -> Bits:
        """From [frames, data_bits] to what the code encodes."""
        return data

    def _to_data(self, message: Bits) -> tuple[Bits, Flags]:
        return message, np.ones(len(message), np.bool_)

    def _demap(self, samples: NDArray[Any], snr_db: float) -> NDArray[np.float32]:
        delta = spacing(self.distributions, self._channel_gains, snr_db)
        by_channel = np.ascontiguousarray(
            samples.reshape(-1, len(self.distributions)).T, np.float64
        )
        llrs = np.empty((by_channel.shape[1], self._labelling.bits_per_round), np.float32)
        for channel, columns in enumerate(self._labelling.columns):
            llrs[:, columns] = demap(by_channel[channel], delta, self.distributions[channel])
        return llrs.reshape(-1, self.sent_bits)

    def _as_samples(self, outputs: ArrayLike) -> NDArray[Any]:
        samples = as_batch(outputs, "outputs", self.symbols)
        usable = np.abs(samples, dtype=np.float64) < _MAX_SAMPLE
        if not usable.all():
            place = element("outputs", samples, int(usable.argmin()))
            raise InputError(f"{place}; a sample must be a finite number below {_MAX_SAMPLE:g}")
        return samples
