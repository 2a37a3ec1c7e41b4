"""The `[link.fixed_point]` of a design."""

from dataclasses import fields
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from spherecore.design.section import Real, Schema, Whole
from spherecore.errors import InputError
from spherecore.ldpc.widths import MinSum

MAX_SAMPLE_BITS = 14

_NARROW = MinSum.narrow()


class FixedPointOptions(Schema):
    """The receiver that hardware has. Nothing here changes what the transmitter sends.

    >>> FixedPointOptions(channel_bits=5).min_sum.channel_limit
    15

    Attributes:
        snr_db: The SNR that the demapper's tables are made for. By default it is 1.5 dB above
            the least at which an ideal code of the link's rate would work.
        sample_bits: The top bits of a sample that the demapper reads. By default, the fewest
            that give 16 steps from one point to the next on every channel.
        max_iterations: The decoder's limit.
        channel_bits: The width of a channel value, as in `MinSum`.
        extrinsic_bits: The width of a message from a check to a bit.
        posterior_bits: The width of a posterior.
        steps_per_llr: How many steps make an LLR of 1.
        offset: The steps that a check takes off each message.
    """

    model_config = ConfigDict(title="under [link.fixed_point]")

    snr_db: Annotated[Real, Field(ge=-200, le=200)] | None = None
    sample_bits: Annotated[Whole, Field(ge=2, le=MAX_SAMPLE_BITS)] | None = None
    max_iterations: Annotated[Whole, Field(ge=1, le=255)] = 50
    channel_bits: Whole = _NARROW.channel_bits
    extrinsic_bits: Whole = _NARROW.extrinsic_bits
    posterior_bits: Whole = _NARROW.posterior_bits
    steps_per_llr: Whole = _NARROW.steps_per_llr
    offset: Whole = _NARROW.offset

    @property
    def min_sum(self) -> MinSum:
        """The decoder that these keys describe."""
        return MinSum(**{field.name: getattr(self, field.name) for field in fields(MinSum)})

    @model_validator(mode="after")
    def _check_widths(self) -> Self:
        try:
            _ = self.min_sum
        except InputError as error:
            raise ValueError(str(error)) from None
        return self
