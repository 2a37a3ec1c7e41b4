"""What every link shares: an LDPC code, Gray-labelled ASK and a bit-metric receiver."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spherecore._support.arguments import as_whole
from spherecore._support.arrays import Bits, Flags, Floats, Integers, as_batch, as_bits, element
from spherecore.design.link import Labels
from spherecore.errors import InputError
from spherecore.ldpc import Crc, Decoder, MinSum, NrLdpc, Segmentation
from spherecore.ldpc.decoded import check_decoder
from spherecore.ldpc.graph import PUNCTURED_COLUMNS
from spherecore.ldpc.llrs import as_float_rows, refuse_nan
from spherecore.link.channel import as_count, as_gains, spacing
from spherecore.link.codes import check_decodable, check_iterations
from spherecore.link.coding import Coding
from spherecore.link.demapper import demap_rounds
from spherecore.link.labels import Labelling
from spherecore.link.qam import Qam, Symbols, as_array, paired_uses

# Far beyond any real sample, and small enough that the demapper's metrics stay finite.
_MAX_SAMPLE = 1e100
_LLRS_AT_ONCE = 1 << 23


class Link:
    """A transmitter and a receiver for frames of `block_length` uses of each parallel channel.

    Build a `PasLink` or an `UnshapedLink`. `transmit` and `receive` work on real symbols at an SNR,
    and `modulate` and `demodulate` on complex ones of unit power. Those two come in steps:

        data -> encode -> qam.map -> your channel -> qam.demap -> decode -> data, flags

    Args:
        gains: Each channel's h.
        distributions: Each channel's amplitude probabilities.
        data_bits: The bits that go into a frame.
        code: The LDPC code.
        label_positions: For each bit that the code sends, its place among the frame's label
            bits.
        decoder: "sum-product", "min-sum", or a `MinSum` of other widths.
        max_iterations: The decoder's limit.
        code_blocks: How many of `code` share the message, as in `Segmentation`.
        punctured_bits: The first bits of each that are not sent: 2Z, or fewer.
        crc: The check that follows the data.
        labels: "gray" or "nr".

    Attributes:
        data_bits: The bits that go into a frame.
        symbols: The real numbers that come out, the channels round-robin.
        block_length: Uses of each channel in a frame.
        sent_bits: The code bits that a frame's labels hold.
        gains: Each symbol's h. The channel is `gains * inputs + noise`, at unit variance.
        distributions: For each channel, the probability of the amplitudes 1, 3, 5, ...
        code: The LDPC code of each code block.
        code_blocks: Their number in a frame.
        punctured_bits: The first bits of each, which are not sent.
        crc: The check on a frame's data, or None.
        qam: The constellations of `modulate`, and their demapper.
        qam_symbols: The complex symbols of a frame.
        qam_gains: The h of each of those.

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
        decoder: Decoder | MinSum,
        max_iterations: int,
        code_blocks: int = 1,
        punctured_bits: int | None = None,
        crc: Crc | None = None,
        labels: Labels = "gray",
    ) -> None:
        self._channel_gains = as_gains(gains)
        self.distributions = tuple(distributions)
        self.data_bits = as_count("data_bits", data_bits, 1)
        self.code, self.crc, self.sent_bits = code, crc, len(label_positions)
        self.code_blocks = as_whole("code_blocks", code_blocks, 1)
        usual = PUNCTURED_COLUMNS * code.lifting_size
        self.punctured_bits = as_whole(
            "punctured_bits", usual if punctured_bits is None else punctured_bits
        )
        self._coding = Coding(Segmentation(code, code_blocks), self.sent_bits, self.punctured_bits)
        self._labelling = Labelling([2 * len(p) for p in distributions], labels)
        self.block_length = self.sent_bits // self._labelling.bits_per_round
        self.symbols = self.block_length * len(distributions)
        self.gains = np.tile(self._channel_gains, self.block_length)
        self.qam = Qam(self.distributions, self._channel_gains, labels)
        self.qam_gains = np.tile(self._channel_gains, (self.block_length + 1) // 2)
        self.qam_symbols = len(self.qam_gains)
        self._label_positions = label_positions
        self._qam_positions = paired_uses(self.block_length, self._labelling.bits_per_round)
        self._label_sources = np.argsort(label_positions)
        self._decoder: Decoder | MinSum = decoder
        self._max_iterations = as_whole("max_iterations", max_iterations, 1)
        check_decoder(decoder)
        check_decodable(self._coding)
        check_iterations(self._coding, decoder, self._max_iterations)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_coding" not in state:  # The first release stored little but these arguments.
            Link.__init__(
                self,
                gains=self._channel_gains,
                distributions=self.distributions,
                data_bits=self.data_bits,
                code=self.code,
                label_positions=self._label_positions,
                decoder=self._decoder,
                max_iterations=self._max_iterations,
            )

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
        points = self._labelling.to_points(self._to_labels(data))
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
        channels = len(self.distributions)
        spacings = np.full((1, channels), spacing(self.distributions, self._channel_gains, snr_db))
        llrs = demap_rounds(
            samples.reshape(-1, channels), spacings, self.distributions, self._labelling
        )
        return self._from_llrs(
            llrs.reshape(*samples.shape[:-1], self.sent_bits), self._label_positions
        )

    def modulate(self, bits: ArrayLike) -> Symbols:
        """From data [..., data_bits] to QAM symbols [..., qam_symbols] of unit mean power.

        The symbols visit the channels in turn, and I and Q are two successive uses of one. If
        `block_length` is odd, Q repeats I in the last round. A channel's symbols are scaled by
        1 / h, so that `qam_gains * symbols` has one spacing on all of them.

        Args:
            bits: Zeros and ones.

        Returns:
            What the transmitter sends, before any channel.

        Raises:
            InputError: The bits have a wrong shape or value.
        """
        return self.qam.map(self.encode(bits))

    def demodulate(
        self, symbols: ArrayLike, noise_variance: ArrayLike, gains: ArrayLike = 1.0
    ) -> tuple[Bits, Flags]:
        """From `gains * modulate(data) + noise` to data [..., data_bits] and a flag per frame.

        The variances and the gains are one number, one for each channel, or any array that
        broadcasts to the symbols' shape.

        Args:
            symbols: What was received, as [..., qam_symbols].
            noise_variance: E|noise|², that of I and Q together.
            gains: The whole channel, real or complex. The design's gains are not implied: for
                its channels, give `qam_gains`.

        Returns:
            The data, and flags that are False where the receiver can tell that a frame is wrong.

        Raises:
            InputError: An array has a wrong shape, a value is not finite, or a variance is not
                above 0.
        """
        received = as_array(symbols, "symbols")
        as_batch(received.real, "symbols", self.qam_symbols)
        return self.decode(self.qam.demap(received, noise_variance, gains))

    def encode(self, bits: ArrayLike) -> Bits:
        """From data [..., data_bits] to the label bits of a frame's QAM symbols.

        Args:
            bits: Zeros and ones.

        Returns:
            What `qam.map` takes: `sent_bits`, and more if `block_length` is odd.

        Raises:
            InputError: The bits have a wrong shape or value.
        """
        data = as_bits(bits, "bits", self.data_bits)
        labels = self._to_labels(data).take(self._qam_positions, axis=1)
        return labels.reshape(*data.shape[:-1], len(self._qam_positions))

    def decode(self, llrs: ArrayLike) -> tuple[Bits, Flags]:
        """From LLRs of the bits that `encode` gives to data [..., data_bits] and a flag per frame.

        Args:
            llrs: log P(0) / P(1), the prior included. Those of a Q that repeats I are not used.

        Returns:
            The data, and the flags.

        Raises:
            InputError: The LLRs have a wrong shape, or one is NaN.
        """
        soft = as_batch(llrs, "llrs", len(self._qam_positions))
        refuse_nan(soft)
        _, first_places = np.unique(self._qam_positions, return_index=True)
        return self._from_llrs(soft, first_places[self._label_positions])

    def _to_labels(self, data: Bits) -> Bits:
        rows = data.reshape(-1, self.data_bits)
        sent = self._coding.encode(self._to_message(self.crc.attach(rows) if self.crc else rows))
        return sent.take(self._label_sources, axis=1)

    def _from_llrs(self, llrs: NDArray[Any], positions: Integers) -> tuple[Bits, Flags]:
        """`positions` has the place among the LLRs of each bit that the code sends."""
        rows, batch = as_float_rows(llrs), llrs.shape[:-1]
        data, ok = np.empty((len(rows), self.data_bits), np.uint8), np.empty(len(rows), np.bool_)
        step = max(1, _LLRS_AT_ONCE // self._coding.mother_bits)
        for part in (slice(start, start + step) for start in range(0, len(rows), step)):
            sent = rows[part].take(positions, axis=1)
            messages, is_decoded = self._coding.decode(sent, self._decoder, self._max_iterations)
            blocks, is_valid = self._to_data(messages)
            data[part], is_intact = self.crc.check(blocks) if self.crc else (blocks, np.True_)
            ok[part] = is_decoded & is_valid & is_intact
        return data.reshape(*batch, self.data_bits), ok.reshape(batch)

    def _to_message(self, data: Bits) -> Bits:
        """From rows of data and their CRC to what the code blocks hold. Zeros fill them up."""
        return np.pad(data, ((0, 0), (0, self._coding.message_bits - data.shape[1])))

    def _to_data(self, message: Bits) -> tuple[Bits, Flags]:
        data, padding = np.split(message, [self.data_bits + (self.crc.bits if self.crc else 0)], 1)
        return data, ~np.any(padding, axis=1)

    def _as_samples(self, outputs: ArrayLike) -> NDArray[Any]:
        samples = as_batch(outputs, "outputs", self.symbols)
        usable = np.abs(samples, dtype=np.float64) < _MAX_SAMPLE
        if not usable.all():
            place = element("outputs", samples, int(usable.argmin()))
            raise InputError(f"{place}; a sample must be a finite number below {_MAX_SAMPLE:g}")
        return samples
