"""The `[hardware]` of a design."""

from typing import Annotated

from pydantic import ConfigDict, Field

from spherecore.design.section import Schema, Whole


class HardwareOptions(Schema):
    """How the cores are built. Nothing here changes the codebook.

    Attributes:
        lanes: Amplitudes per clock: any divisor of the block's.
        multipliers: The most products that a steered core leaves to DSP blocks. It builds any
            others from pipelined logic.
    """

    model_config = ConfigDict(title="under [hardware]")

    lanes: Annotated[Whole, Field(ge=1)] = 1
    multipliers: Annotated[Whole, Field(ge=0)] | None = None
