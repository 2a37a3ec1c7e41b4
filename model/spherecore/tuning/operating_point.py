"""A loading with its rate and its frame, and an estimate of the SNR at which that link works."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from spherecore.analysis.power import decibels
from spherecore.design import limits
from spherecore.ldpc.graph import MAX_BLOCK_BITS
from spherecore.link.codes import decodes
from spherecore.tuning.loading import Loading

# These four are fitted to simulated links. The first two hold for any frame. The others are the
# shares of the parity that go to waste if no bit is punctured, and if the prior tells all bits.
_DEVIATIONS, _CODE_GAP_DB = 3.3, 0.6
_UNPUNCTURED_WASTE, _KNOWN_WASTE = 0.09, 0.18
# Base graph 1 punctures 2 of its 22 columns, and only uniform data can go there.
_PUNCTURED_SHARE = 2 / 22
# A symbol that leaves e bits in doubt does so with a variance of about e / (e + this).
_HALF_VARIANCE_BITS = 0.3
# The estimate is no guide to shorter frames.
_LEAST_FRAME_SYMBOLS = 128


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    """Frames of `blocks` shaping blocks, with `message_bits` in `block_length` uses each."""

    loading: Loading
    block_length: int
    message_bits: int
    blocks: int = 1

    @property
    def has_code(self) -> bool:
        """Whether the link takes this code rate. Any other needs a code of the user's own."""
        return limits.MIN_CODE_RATE <= self.loading.code_rate <= limits.MAX_CODE_RATE

    @property
    def frame_length(self) -> int:
        return self.blocks * self.block_length

    @property
    def rate(self) -> float:
        """Data bits per use of a channel in use, before a frame rounds its code and adds a CRC."""
        loading = self.loading
        bits = self.message_bits / self.block_length + loading.uniform_bits - loading.parity_bits
        return bits / len(loading.used)

    @property
    def can_decode(self) -> bool:
        """Whether a code fits the frame, and recovers it when there is no noise."""
        sent = self.frame_length * int(self.loading.label_bits.sum())
        return decodes(self._coded_bits, sent, self.frame_length * self.loading.shaped_bits)

    @cached_property
    def needed_power_db(self) -> float:
        """The power of all channels together, over unit noise, that loses about 1 frame in 100.

        A frame decodes if its parity exceeds what its symbols leave in doubt, which varies from
        frame to frame by about a normal distribution.
        """
        # Imported late, since SciPy takes a while to load.
        from scipy.optimize import brentq

        loading, channels = self.loading, len(self.loading.used)
        parity = loading.parity_bits / channels * (1 - self._waste)
        code_blocks = math.ceil(self._coded_bits / MAX_BLOCK_BITS[1])
        symbols = self.frame_length * channels / max(code_blocks, 1)

        def excess(doubt: float) -> float:
            variance = doubt / (doubt + _HALF_VARIANCE_BITS)
            return doubt + _DEVIATIONS * math.sqrt(variance / symbols) - parity

        shaped = (self.message_bits + self._rate_loss_bits) / self.block_length
        inputs = loading.shaping.at_entropy((shaped + loading.uniform_bits) / channels)
        return inputs.threshold(brentq(excess, 0, parity)) + _CODE_GAP_DB + decibels(channels)

    def frames(self) -> list[Self]:
        """Ever longer ones, up to a full code block. Even lengths pair up as I and Q."""
        blocks = math.ceil(_LEAST_FRAME_SYMBOLS / (self.block_length * len(self.loading.used)))
        frames = [replace(self, blocks=blocks + blocks * self.block_length % 2)]
        while (longer := replace(self, blocks=2 * frames[-1].blocks))._fits_a_code_block:
            frames.append(longer)
        return frames

    @property
    def _coded_bits(self) -> int:
        sent = self.frame_length * int(self.loading.label_bits.sum())
        return round(self.loading.code_rate * sent)

    @property
    def _fits_a_code_block(self) -> bool:
        return self._coded_bits <= MAX_BLOCK_BITS[1]

    @property
    def _waste(self) -> float:
        """The 5G codes are made for uniform messages, whose first bits are not sent."""
        loading = self.loading
        coded = loading.code_rate * int(loading.label_bits.sum())
        punctured = (loading.uniform_bits - loading.parity_bits) / (_PUNCTURED_SHARE * coded)
        known = 1 - self.rate * len(loading.used) / coded
        return _UNPUNCTURED_WASTE * max(1 - punctured, 0) + _KNOWN_WASTE * known

    @property
    def _rate_loss_bits(self) -> float:
        """In one block: about that of a ball in as many dimensions as the block has choices."""
        amplitudes = self.block_length * int((self.loading.label_bits > 1).sum())
        return math.log2(1 + math.pi / math.e**2 * min(amplitudes, self.message_bits)) / 2
