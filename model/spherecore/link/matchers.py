"""What a link needs of a matcher, and how it learns which amplitudes the matcher sends.

The distributions set the transmit power and the demapper's prior, so wrong ones move a whole
error-rate curve. A link therefore holds what a matcher states against a sample of its blocks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from spherecore._support.arrays import Amplitudes, Bits, Flags, Floats
from spherecore.analysis import analyse
from spherecore.design import Design
from spherecore.errors import InputError
from spherecore.link.alphabets import shaped_asks_of, shaped_gains_of
from spherecore.link.channel import as_distribution
from spherecore.link.targets import transmit_energies
from spherecore.shaper import Shaper

# A sample grows until its mean power has this relative standard error, which is 0.004 dB.
_PRECISION = 1e-3
_AMPLITUDES_AT_ONCE = 1 << 16
_LEAST_BLOCKS = 64
_MAX_BATCHES = 64
# How far a probability, or the power relative to itself, may be off beyond sampling error.
_CLOSE, _PLAINLY_FALSE = 0.002, 0.03
_STANDARD_ERRORS = 5


class Matcher(Protocol):
    """What a link needs of a shaper.

    It may also have `distributions(message_bits)`, which gives each channel's probabilities of the
    amplitudes 1, 3, 5, ..., or one list for all channels. Without that, the link measures them.
    On a channel with unshaped bits, its amplitudes are those of `shaped_ask`.
    """

    def shape(self, bits: ArrayLike, /) -> Amplitudes:
        """Map messages to blocks.

        Args:
            bits: Messages [blocks, k].

        Returns:
            Amplitudes [blocks, N], the channels round-robin.
        """

    def try_deshape(self, amplitudes: ArrayLike, message_bits: int, /) -> tuple[Bits, Flags]:
        """Map blocks back to messages.

        Args:
            amplitudes: Blocks [blocks, N], which need not be codewords.
            message_bits: k.

        Returns:
            Messages [blocks, k], and for each whether its block is a codeword.
        """


def codebook_shaper(matcher: Matcher) -> Shaper | None:
    """The matcher, if it is sure to send the codewords of a design."""
    is_plain = getattr(matcher.shape, "__func__", None) is Shaper.shape
    return matcher if is_plain and isinstance(matcher, Shaper) else None


def distributions_of(matcher: Matcher, design: Design, message_bits: int) -> Sequence[Floats]:
    """Each channel's amplitude probabilities, when `matcher` fills the blocks of `design`."""
    analysed = None
    if isinstance(matcher, Shaper) and message_bits in matcher.rates:
        own = matcher.design
        if (shaped_asks_of(own), own.block_length) == (shaped_asks_of(design), design.block_length):
            analysed = analyse(own, message_bits).shaped_distributions
    state = getattr(matcher, "distributions", None)
    if analysed and codebook_shaper(matcher) and state is None:
        return analysed

    sample = Sample.of(matcher, design, message_bits)
    if not callable(state):
        return analysed if analysed and sample.fits(analysed, _CLOSE) else sample.distributions
    stated = _for_each_channel(state(message_bits), shaped_asks_of(design))
    if sample.fits(stated, _CLOSE):
        return stated
    # Ours are not to blame: a subclass may shape otherwise, and a few codewords spread unevenly.
    is_bundled = getattr(state, "__module__", "").startswith("spherecore.")
    if is_bundled or sample.fits(stated, _PLAINLY_FALSE):
        return sample.distributions
    raise InputError(
        f"{type(matcher).__name__}.distributions gives {_brief(stated)}, but its blocks have "
        f"{_brief(sample.distributions)}; correct the method, or remove it to have them measured"
    )


def shape_checked(matcher: Matcher, design: Design, messages: Bits) -> Amplitudes:
    """The matcher's blocks, if the design's channels can send them."""
    name, length = type(matcher).__name__, design.amplitudes_per_block
    blocks = np.asarray(matcher.shape(messages))
    if blocks.shape != (len(messages), length):
        raise InputError(
            f"{name} makes the shape {blocks.shape} of {len(messages)} messages, but this link's "
            f"blocks have {length} amplitudes; build it for the link's block length and channels"
        )
    with np.errstate(invalid="ignore"):
        amplitudes = blocks.astype(np.int32, copy=False)
    asks = np.tile(shaped_asks_of(design), design.block_length).astype(np.int32)
    fits = (amplitudes == blocks) & (amplitudes > 0) & (amplitudes < asks) & (amplitudes & 1 == 1)
    if not fits.all():
        block, place = np.argwhere(~fits)[0]
        raise InputError(
            f"{name} sends the amplitude {blocks[block, place]} on a channel of {asks[place]}-ASK; "
            f"keep to the odd numbers from 1 to {asks[place] - 1}"
        )
    return amplitudes


@dataclass(frozen=True)
class Sample:
    """What a matcher made of seeded random messages.

    `shares` has how often each channel sent each amplitude, channel after channel, and `errors`
    their standard errors. `power` is `shares @ energies`, with the standard error `power_error`.
    """

    sizes: list[int]
    blocks: int
    shares: Floats
    errors: Floats
    energies: Floats
    power: float
    power_error: float

    @classmethod
    def of(cls, matcher: Matcher, design: Design, message_bits: int) -> Self:
        _check_rate(matcher, design, message_bits)
        sizes = [ask // 2 for ask in shaped_asks_of(design)]
        energies = np.concatenate(
            transmit_energies(shaped_asks_of(design), shaped_gains_of(design))
        )
        batch = max(_LEAST_BLOCKS, _AMPLITUDES_AT_ONCE // design.amplitudes_per_block)
        starts = np.tile(np.cumsum(sizes) - sizes, design.block_length)
        starts = starts + len(energies) * np.arange(batch)[:, None]
        rng = np.random.default_rng(0)
        # Amplitudes within a block depend on each other, so the errors come from whole blocks.
        sums = np.zeros((2, len(energies) + 1))
        for blocks in range(batch, batch * _MAX_BATCHES + 1, batch):
            messages = rng.integers(2, size=(batch, message_bits), dtype=np.uint8)
            bins = starts + shape_checked(matcher, design, messages) // 2
            counts = np.bincount(bins.ravel(), minlength=batch * len(energies)).reshape(batch, -1)
            values = (
                np.column_stack([counts, (counts * energies).sum(axis=1)]) / design.block_length
            )
            sums += values.sum(axis=0), (values**2).sum(axis=0)
            means, squares = sums / blocks
            errors = np.sqrt(np.maximum(squares - means**2, 0) / blocks)
            if errors[-1] <= _PRECISION * means[-1]:
                break
        return cls(sizes, blocks, means[:-1], errors[:-1], energies, means[-1], errors[-1])

    @property
    def distributions(self) -> tuple[Floats, ...]:
        """An amplitude that the sample missed stays possible, or it could never be received."""
        shares = np.maximum(self.shares, 1e-12)
        return tuple(
            part / part.sum() for part in np.split(shares, np.cumsum(self.sizes[:-1], dtype=int))
        )

    def fits(self, distributions: Sequence[Floats], slack: float) -> bool:
        if list(map(len, distributions)) != self.sizes:
            return False
        stated = np.concatenate(distributions)
        # The second term allows for an amplitude so rare that the sample shows no spread.
        margins = slack + _STANDARD_ERRORS * (self.errors + 1 / self.blocks)
        power_margin = slack * self.power + _STANDARD_ERRORS * self.power_error
        return bool(
            stated[self.shares > 0].all()
            and (abs(stated - self.shares) <= margins).all()
            and abs(stated @ self.energies - self.power) <= power_margin
        )


def _check_rate(matcher: Matcher, design: Design, message_bits: int) -> None:
    name = type(matcher).__name__
    message = np.zeros((1, message_bits), np.uint8)
    advice = f"this link's blocks carry {message_bits} bits; build it for that rate"
    try:
        matcher.shape(message)
    except ValueError as error:
        raise InputError(f"{name} refuses a message ({error}), and {advice}") from error
    bits, _ = matcher.try_deshape(shape_checked(matcher, design, message), message_bits)
    if np.shape(bits) != message.shape:
        raise InputError(f"{name} deshapes a block to the shape {np.shape(bits)}, but {advice}")


def _for_each_channel(stated: Sequence[ArrayLike], asks: list[int]) -> list[Floats]:
    """One distribution stands for all channels, and a short one ends in zeros."""
    rows = [as_distribution(row) for row in stated]
    rows *= len(asks) if len(rows) == 1 else 1
    if len(rows) != len(asks):
        return rows
    return [np.pad(p, (0, max(0, ask // 2 - len(p)))) for p, ask in zip(rows, asks, strict=True)]


def _brief(distributions: Sequence[Floats]) -> str:
    return f"{[p.round(3).tolist() for p in distributions]!s:.200}"
