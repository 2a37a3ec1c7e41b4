"""One `[[table.steering]]` of a design: the whole codebook of one rate, as explicit numbers."""

from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from spherecore.design.channel import Channel
from spherecore.design.section import Schema, Whole

_Count = Annotated[Whole, Field(ge=0, lt=1 << 24)]
_Level = Annotated[Whole, Field(gt=-(1 << 24), lt=1 << 24)]
_CELLS = (2, 4, 8, 16, 32, 64)
MAX_SHIFT = 15
RETUNE = "restore the file, or write a new table with `spherecore tune --kind steered`"


class Steering(Schema):
    """A steered codebook for one rate. `tune` writes these; docs/steered.md defines them.

    Attributes:
        message_bits: k.
        rows: Distributions of an amplitude, as shares that sum to 2^`share_bits`.
        maps: Each names a row, counted from 0, for every cell of the number of messages left.
        stages: For each amplitude of a block: its floor, base, shift, and map.
    """

    model_config = ConfigDict(title="under a [[table.steering]]")

    message_bits: Annotated[Whole, Field(ge=1)]
    rows: tuple[tuple[_Count, ...], ...]
    maps: tuple[tuple[_Count, ...], ...]
    stages: tuple[tuple[_Count, _Level, _Count, _Count], ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        for number, rows in enumerate(self.maps):
            if len(rows) != len(self.maps[0]) or len(rows) not in _CELLS:
                raise ValueError(
                    f"map {number} has {len(rows)} cells, but all maps must have the same number, "
                    f"one of {', '.join(map(str, _CELLS))}; {RETUNE}"
                )
            if max(rows) >= len(self.rows):
                raise ValueError(
                    f"map {number} names row {max(rows)}, which is not there; {RETUNE}"
                )
        for stage, (_, _, shift, number) in enumerate(self.stages):
            if number >= len(self.maps):
                raise ValueError(f"stage {stage} names map {number}, which is not there; {RETUNE}")
            if shift > MAX_SHIFT:
                raise ValueError(f"stage {stage} has a shift past {MAX_SHIFT}; {RETUNE}")
        return self


def check_fit(steering: Steering, channels: Sequence[Channel], uses: int, share_bits: int) -> None:
    """Raise a ValueError unless the steering is one for this block."""
    which = f"the steering for {steering.message_bits} bits"
    if len(steering.stages) != uses * len(channels):
        raise ValueError(
            f"{which} has {len(steering.stages)} stages, but a block has {uses * len(channels)} "
            "amplitudes; to change the block, remove share_bits and each [[table.steering]], and "
            "tune again"
        )
    checked = set()
    for stage, (*_, number) in enumerate(steering.stages):
        channel = channels[stage % len(channels)]
        if (number, channel.shaped_ask, channel.probabilities) in checked:
            continue
        checked.add((number, channel.shaped_ask, channel.probabilities))
        for index in sorted(set(steering.maps[number])):
            if fault := _fault_of(steering.rows[index], channel, share_bits):
                raise ValueError(f"stage {stage} of {which} uses row {index}, {fault}; {RETUNE}")


def _fault_of(row: Sequence[int], channel: Channel, share_bits: int) -> str | None:
    if len(row) != channel.shaped_ask // 2:
        amplitudes = channel.shaped_ask // 2
        return f"which has {len(row)} shares for the {amplitudes} amplitudes of its channel"
    if sum(row) != 1 << share_bits:
        return f"whose shares sum to {sum(row)} and not to {1 << share_bits}"
    if any(share and not p for share, p in zip(row, channel.probabilities or row, strict=True)):
        return "which gives a share to an amplitude of probability 0"
    return None
