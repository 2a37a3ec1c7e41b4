"""A first design with its figures, and the commented file that holds it."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from spherecore.analysis.power import decibels, unrounded_weights
from spherecore.design import Channel, Design, HardwareOptions, limits
from spherecore.tuning.first_table import table_text

_NUMBERS_LISTED = 12
_LARGEST_DENOMINATOR = 1024


@dataclass(frozen=True)
class Draft:
    """A design, and how it relates to the channels that were given.

    A null is no channel, and counts in no mean. A weak channel counts in the SNR and the rate that
    were asked for, but the design lacks it, so the design's own SNR and rate are higher.

    Attributes:
        design: The design.
        asks: For each given channel; 0 for one that is left out.
        nulls: The numbers of those whose gain is 0.
        weak: The numbers of those that are not worth any power.
        code_rate: That of the code which the design leaves room for.
        link_rate: Data bits per use of one of the design's channels.
        needed_snr_db: An estimate of the SNR, over the weak channels too, at which 1 frame in 100
            is lost. None if the design has no link.
    """

    design: Design
    asks: tuple[int, ...]
    nulls: tuple[int, ...]
    weak: tuple[int, ...]
    code_rate: float
    link_rate: float
    needed_snr_db: float | None

    @property
    def rate(self) -> float:
        """Data bits per channel use, over the weak channels too."""
        return self.link_rate * self._share_used

    def link_snr_db(self, snr_db: float) -> float:
        """The same total power as `snr_db`, as a mean over the design's channels alone."""
        return snr_db - decibels(self._share_used)

    @property
    def remarks(self) -> list[str]:
        link, used = self.design.link, len(self.design.channels)
        frames = f", frames of {link.frame_length} uses" * bool(link.frame_length)
        remarks = [
            f"The link carries {self.rate:.3f} bit per channel use: "
            f"code rate {_ratio(self.code_rate)}{frames}."
        ]
        if self.needed_snr_db is None:
            remarks.append(
                f"That needs a code of your own: `fer` takes rates from {limits.MIN_CODE_RATE} to "
                f"{limits.MAX_CODE_RATE}, so the file has no [link]."
            )
        else:
            remarks.append(f"By estimate, it loses 1 frame in 100 at {self.needed_snr_db:z.1f} dB.")
        if self.nulls:
            remarks.append(f"Left out, as nulls: {_listed(self.nulls)}.")
        if self.weak:
            remarks.append(
                f"Left out, as too weak: {_listed(self.weak)}. Other commands average over the "
                f"{used:,} in use, so their rate is {self.link_rate:.3f}, and their SNR is "
                f"{self.link_snr_db(0):.2f} dB higher."
            )
        return remarks

    @property
    def text(self) -> str:
        design = self.design
        weights = unrounded_weights(design) if design.table.steering else design.weights
        parts = [
            "\n".join(f"# {line}" for remark in self.remarks for line in textwrap.wrap(remark, 90)),
            f'name = "{design.name}"  # prefixes every generated module\n'
            f"block_length = {design.block_length}  # uses of each channel in a block\n"
            f"message_bits = {design.message_bits}  # bits in a block; a list gives several rates"
            + f"\nweight_scale = {design.weight_scale}  # the strongest channel's weight; "
            "more rounds the others finer" * (design.weight_scale > 1),
            f'[link]\ncode_rate = "{_ratio(self.code_rate)}"\n'
            f"frame_length = {design.link.frame_length}  # uses of each channel, in whole blocks"
            * bool(design.link.code_rate),
            _hardware_text(design.hardware),
            "# Channels are visited in this order. `ask` is the constellation's size, and a\n"
            "# weaker `gain` makes its amplitudes cost more.",
            *map(_channel_text, design.channels, map(float, weights)),
            table_text(design.table),
        ]
        return "\n\n".join(filter(None, parts))

    @property
    def _share_used(self) -> float:
        return len(self.design.channels) / (len(self.design.channels) + len(self.weak))


def _hardware_text(hardware: HardwareOptions) -> str:
    return (
        "[hardware]  # never changes the codebook\n"
        f"lanes = {hardware.lanes}  # amplitudes per clock\nclock_mhz = {hardware.clock_mhz!r}"
    )


def _channel_text(channel: Channel, weight: float) -> str:
    keys = channel.model_dump(exclude_none=True)
    lines = (f"{key} = {value!r}" for key, value in keys.items())
    return "\n".join([f"[[channel]]  # weight {weight:g}", *lines])


def _ratio(rate: float) -> str:
    """As a ratio if it is one. Either spelling reads back exactly."""
    ratio = Fraction(rate).limit_denominator(_LARGEST_DENOMINATOR)
    return str(ratio) if float(ratio) == rate else repr(rate)


def _listed(numbers: Sequence[int]) -> str:
    more = len(numbers) - _NUMBERS_LISTED
    return (
        f"subcarrier{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:_NUMBERS_LISTED]))}"
        + f" and {more:,} more" * (more > 0)
    )
