"""The `[ldpc]` of a design."""

from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from spherecore.design import limits
from spherecore.design.section import Schema, Whole

_CODE_KEYS = "base_graph", "lifting_size", "sent_bits"


class LdpcOptions(Schema):
    """The encoder and the decoder as cores of their own. Nothing here changes a link or its modem.

    They serve the code of the design's frame, unless the first three keys state another.

    >>> LdpcOptions(base_graph=2, lifting_size=72, sent_bits=1280).filler_bits is None
    True

    Attributes:
        base_graph: 1 or 2.
        lifting_size: Z, one of the standard's 51 sizes.
        sent_bits: The length of a transmission, which sets the code rate.
        filler_bits: The systematic bits that are fixed at zero: none by default.
        punctured_bits: How many of the first bits are never sent: 2Z by default, or fewer.
        value_lanes: The LLRs in a beat of the decoder's input. The default is Z / 16, rounded up
            to a power of two.
        beat_bytes: The width of a beat of bits. The default is Z / 64, rounded up in the same way.
        early_stop: Whether the decoder ends a frame as soon as its parity holds.
    """

    model_config = ConfigDict(title="under [ldpc]")

    base_graph: Whole | None = None
    lifting_size: Whole | None = None
    sent_bits: Annotated[Whole, Field(ge=1, le=limits.MAX_FRAME_BITS)] | None = None
    filler_bits: Whole | None = None
    punctured_bits: Whole | None = None
    value_lanes: Annotated[Whole, Field(ge=1, le=limits.MAX_BUS_BITS // 8)] | None = None
    beat_bytes: Annotated[Whole, Field(ge=1, le=limits.MAX_BUS_BITS // 8)] | None = None
    early_stop: bool = True

    @model_validator(mode="after")
    def _check_code(self) -> Self:
        missing = [key for key in _CODE_KEYS if getattr(self, key) is None]
        details = self.filler_bits is not None or self.punctured_bits is not None
        if missing and (details or len(missing) < len(_CODE_KEYS)):
            raise ValueError(f"a code of its own also needs {' and '.join(missing)}")
        return self
