"""The link as hardware has it: 16-bit symbols, a demapper in a table, and narrow min-sum."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spherecore._support.arrays import Bits, Flags, Floats, Integers, as_batch, as_bits, element
from spherecore.design import Design
from spherecore.design.fixed_point import FixedPointOptions
from spherecore.errors import DesignError, InputError
from spherecore.ldpc import CodeBlock
from spherecore.link.alphabets import asks_of, gains_of
from spherecore.link.bit_metric import Inputs
from spherecore.link.channel import spacing
from spherecore.link.converters import (
    FULL_SCALE,
    Converter,
    Values,
    Words,
    choose_sample_bits,
    units_of,
)
from spherecore.link.frame import FramePlan
from spherecore.link.pas import PasLink

# These codes work about this far above an ideal one.
_MARGIN_DB = 1.5


@dataclass(frozen=True, eq=False)
class Reception:
    """What the receiver made of each frame of a batch with the shape [...].

    Attributes:
        data: Its best guess [..., data_bits]. A block that is no codeword gives zeros.
        iterations: The iterations that the decoder ran [...].
        parity_ok: Whether it ended on a codeword [...].
        deshaped: Whether every shaping block was a codeword [...].
        crc_ok: Whether the CRC holds, or there is none [...].
    """

    data: Bits
    iterations: Integers
    parity_ok: Flags
    deshaped: Flags
    crc_ok: Flags

    @property
    def ok(self) -> Flags:
        """False where the receiver can tell that a frame is wrong."""
        return self.parity_ok & self.deshaped & self.crc_ok


class FixedPointLink(PasLink):
    """A design's `[link]`, bit for bit as the transmitter and receiver cores have it.

    `to_symbols` and `from_samples` are those cores. `transmit` and `receive` add ideal converters
    and gain control. `demodulate` and `decode` have the cores' decoder, but not their demapper.

    >>> link = FixedPointLink(Design.load("pas-3x264"))
    >>> data = np.random.default_rng(1).integers(2, size=link.data_bits)
    >>> reception = link.from_samples(link.to_symbols(data))
    >>> bool(reception.ok), np.array_equal(reception.data, data)
    (True, True)

    Args:
        design: The design. Without `[link.fixed_point]`, it has that section's defaults.

    Attributes:
        options: The design's `[link.fixed_point]`, with every default worked out.
        snr_db: The SNR that the demapper is made for.
        converters: Each channel's tables.

    Raises:
        DesignError: Hardware cannot serve the link.
        InputError: The frame cannot be built.
    """

    def __init__(self, design: Design) -> None:
        plan = FramePlan.of(design)
        options = design.link.fixed_point or FixedPointOptions()
        _check_one_block(plan)
        super().__init__(design, decoder=options.min_sum, max_iterations=options.max_iterations)
        self._block = code_block(plan)
        self._units = units_of(asks_of(design), gains_of(design))
        self.snr_db = snr_db = self._working_snr_db() if options.snr_db is None else options.snr_db
        sample_bits = choose_sample_bits(self._units, options.sample_bits)
        self.options = options.replace(snr_db=snr_db, sample_bits=sample_bits)
        self.converters = Converter.for_channels(
            self._units,
            self.distributions,
            plan.labels,
            spacing(self.distributions, self._channel_gains, snr_db),
            sample_bits,
            options.min_sum,
        )

    def to_symbols(self, bits: ArrayLike) -> Words:
        """From data [..., data_bits] to the transmitter's 16-bit symbols [..., symbols].

        Args:
            bits: Zeros and ones.

        Returns:
            The symbols, the channels round-robin.

        Raises:
            InputError: The bits have a wrong shape or value.
        """
        data = as_bits(bits, "bits", self.data_bits)
        points = self._labelling.to_points(self._to_labels(data)).reshape(-1, len(self._units))
        symbols, ranks = np.sign(points).astype(np.int16), np.abs(points) >> 1
        for channel, converter in enumerate(self.converters):
            symbols[:, channel] *= converter.magnitudes.take(ranks[:, channel], mode="clip")
        return symbols.reshape(*data.shape[:-1], self.symbols)

    def from_samples(self, samples: ArrayLike, *, compiled: bool = True) -> Reception:
        """From the receiver's 16-bit samples [..., symbols] to all that it reports.

        Args:
            samples: Whole numbers from -32768 to 32767, on the scale of `to_symbols`.
            compiled: Whether to use tables and the decoder's kernel, or the plain specifications.

        Returns:
            Each frame's data, iterations and checks.

        Raises:
            InputError: The samples have a wrong shape, or one is no 16-bit number.
        """
        words = _as_words(samples, self.symbols)
        values = self._demap(words.reshape(-1, len(self._units)), compiled)
        sent = values.reshape(-1, self.sent_bits).take(self._label_positions, axis=1)
        decoded = self._block.decode(
            sent, self.options.min_sum, self.options.max_iterations, compiled=compiled
        )
        transport, deshaped = self._to_data(decoded.bits)
        data, crc_ok = self.crc.check(transport) if self.crc else (transport, deshaped | True)
        parts: list[Any] = [data, decoded.iterations, decoded.parity_ok, deshaped, crc_ok]
        return Reception(*(part.reshape(words.shape[:-1] + part.shape[1:]) for part in parts))

    def to_samples(self, outputs: ArrayLike, snr_db: float) -> Words:
        """Undo each channel's gain, round down to 16 bits, and saturate.

        Args:
            outputs: `gains * transmit(data, snr_db) + noise`, as [..., symbols].
            snr_db: The SNR that `transmit` was given.

        Returns:
            What `from_samples` takes.

        Raises:
            InputError: The outputs have a wrong shape, or are not finite.
        """
        return to_words(self._as_samples(outputs) * self.noise_deviations(snr_db))

    def noise_deviations(self, snr_db: float) -> Floats:
        """The noise of a channel at some SNR, as the receiver's samples have it.

        Args:
            snr_db: The mean transmit power over unit noise, in dB.

        Returns:
            Its standard deviation on each symbol [symbols], on the scale of `to_symbols`.
        """
        units = np.tile(np.array(self._units, np.float64), self.block_length)
        return units / spacing(self.distributions, self._channel_gains, snr_db)

    def transmit(self, bits: ArrayLike, snr_db: float) -> Floats:
        """As for `PasLink`, with the rounded symbols of `to_symbols`.

        Args:
            bits: Zeros and ones, [..., data_bits].
            snr_db: The mean transmit power over unit noise, in dB.

        Returns:
            The real channel inputs, [..., symbols].
        """
        return self.to_symbols(bits) / (self.gains * self.noise_deviations(snr_db))

    def receive(self, outputs: ArrayLike, snr_db: float) -> tuple[Bits, Flags]:
        """As for `PasLink`, through an ideal converter and `from_samples`.

        Args:
            outputs: `gains * inputs + noise`, with noise of unit variance.
            snr_db: The SNR that `transmit` was given.

        Returns:
            The data, and a flag for each frame that passed its checks.
        """
        reception = self.from_samples(self.to_samples(outputs, snr_db))
        return reception.data, reception.ok

    def _demap(self, rounds: Words, compiled: bool) -> Values:
        values = np.empty((len(rounds), self._labelling.bits_per_round), np.int8)
        for samples, converter, columns in zip(
            rounds.T, self.converters, self._labelling.columns, strict=True
        ):
            if compiled:
                values[:, columns] = converter.demap(samples)
            else:
                for row, sample in zip(values, samples.tolist(), strict=True):
                    row[columns] = converter.demap_plainly(sample)
        return values

    def _working_snr_db(self) -> float:
        parity = (self.sent_bits - self.code.message_bits) / self.symbols
        least = Inputs.of(self.distributions, self._channel_gains.tolist()).threshold(parity)
        return round(least + _MARGIN_DB, 1)


def code_block(plan: FramePlan) -> CodeBlock:
    """The code of a frame that has one code block."""
    return CodeBlock(plan.code, plan.sent_bits, plan.coding.punctured_bits)


def to_words(levels: NDArray[np.floating[Any]]) -> Words:
    """An ideal converter: it rounds down, and saturates."""
    words: Words = np.floor(np.clip(levels, -FULL_SCALE, FULL_SCALE - 1)).astype(np.int16)
    return words


def _as_words(samples: ArrayLike, length: int) -> Words:
    numbers: NDArray[Any] = as_batch(samples, "samples", length)
    with np.errstate(invalid="ignore"):
        words = numbers.astype(np.int16, copy=False)
    if (wrong := words != numbers).any():
        raise InputError(
            f"{element('samples', numbers, int(wrong.argmax()))}; give whole numbers from "
            f"{-FULL_SCALE} to {FULL_SCALE - 1}, or give channel outputs to `receive`"
        )
    return words


def _check_one_block(plan: FramePlan) -> None:
    if (blocks := plan.coding.segmentation.blocks) > 1:
        key = "frame_length under [link]" if len(plan.block_bits) > 1 else "block_length"
        raise DesignError(
            f"a frame of {plan.block_length} uses takes {blocks} LDPC code blocks, and the "
            f"fixed-point link has one, of up to 8,448 message bits; lower {key}"
        )
    if len(np.unique(plan.coding.positions)) < plan.sent_bits:
        raise DesignError(
            f"at code rate {plan.code_rate:.3g} the code repeats its bits, which the fixed-point "
            "link cannot combine; under [link], raise code_rate to 0.34 or more"
        )
