"""The `[link]` of a design."""

import math
from contextlib import suppress
from numbers import Real
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, field_validator

from spherecore.design import limits
from spherecore.design.fixed_point import FixedPointOptions
from spherecore.design.section import Schema, Whole, later_key
from spherecore.errors import InputError

DEFAULT_CODE_RATE = 5 / 6

CrcChoice = Literal["none", "standard", "16", "24A"]
Labels = Literal["gray", "nr"]

_FRAME_KEYS = {"block_length": "frame_length", "message_bits": "shaped_bits"}


class LinkOptions(Schema):
    """The frame that carries a design's blocks. Nothing here changes the codebook.

    A key that is left out is None, and the link then takes its default.

    >>> LinkOptions(code_rate="3/4").code_rate
    0.75

    Attributes:
        code_rate: The LDPC code's rate, as a number or as text such as "5/6", which is the default.
        frame_length: Uses of each channel in a frame: a multiple of `block_length`, and by default
            one block.
        shaped_bits: The bits that a frame's blocks carry together. By default each has the
            design's highest rate.
        crc: The check on a frame's data: "none", "16", "24A", or "standard" for the one of these
            two that TS 38.212 takes. By default only a frame of several code blocks has one.
        labels: "gray", the default, or "nr" for the labels of TS 38.211.
        fixed_point: The receiver of the modem cores. With it, `fer` runs that receiver.
    """

    model_config = ConfigDict(title="under [link]")

    code_rate: float | None = None
    frame_length: Annotated[Whole, Field(ge=1, le=limits.MAX_FRAME_BITS)] | None = None
    shaped_bits: Annotated[Whole, Field(ge=1, le=limits.MAX_FRAME_BITS)] | None = None
    crc: CrcChoice | None = None
    labels: Labels | None = None
    fixed_point: FixedPointOptions | None = later_key(None)

    @field_validator("code_rate", mode="before")
    @classmethod
    def _read_code_rate(cls, value: Any) -> float | None:
        return None if value is None else as_code_rate(value)

    @field_validator("crc", mode="before")
    @classmethod
    def _read_crc(cls, value: Any) -> Any:
        spelled = {"true": "standard", "false": "none", "24": "24A", "24a": "24A"}
        return None if value is None else spelled.get(text := str(value).lower(), text)

    @field_validator("labels", mode="before")
    @classmethod
    def _any_case(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value

    @classmethod
    def _explain_unknown(cls, key: str, value: Any) -> str:
        if key in _FRAME_KEYS:
            return (
                f"{key!r} is a shaping block's, and belongs at the top of the file; "
                f"a frame's is {_FRAME_KEYS[key]!r}"
            )
        return super()._explain_unknown(key, value)


def parse_ratio(text: str) -> float:
    """The value of "5/6" or "0.85". Raises a ValueError for anything else."""
    numerator, slash, denominator = text.partition("/")
    if slash and float(denominator) == 0:
        raise ValueError(f"{text} divides by zero")
    return float(numerator) / float(denominator if slash else 1)


def as_code_rate(value: Any) -> float:
    """Return a checked rate, from a number or from text."""
    rate = math.nan
    with suppress(OverflowError, ValueError):
        if isinstance(value, str | Real):
            rate = parse_ratio(value) if isinstance(value, str) else float(value)
    if not limits.MIN_CODE_RATE <= rate <= limits.MAX_CODE_RATE:
        raise InputError(
            f"the code rate is {value!s:.40}; give {limits.MIN_CODE_RATE} to "
            f'{limits.MAX_CODE_RATE}, as a number or as a ratio such as "5/6"'
        )
    return rate
