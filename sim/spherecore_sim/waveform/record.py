"""What was sent: enough to make the same frames again."""

import hashlib
from pathlib import Path
from typing import Any, Literal, Self, get_args

import numpy as np
from pydantic import BaseModel, ConfigDict, PositiveInt, ValidationError, field_serializer

from spherecore._support.arrays import Bits
from spherecore._support.output import remove_unedited, write_files
from spherecore._support.text import open_text
from spherecore.design import Design
from spherecore.design.link import CrcChoice, Labels
from spherecore.errors import InputError
from spherecore.files.samples import MAX_SAMPLES, SampleFormat, frames_as_file
from spherecore.link import Link
from spherecore.link.qam import Symbols
from spherecore_sim.fer.settings import FerSettings, Scheme, plan_of

RECORD_NAME = "frames.json"
_MAX_CHARACTERS = 1 << 24


class Record(BaseModel):
    """What `frames.json` holds. The keys after `frames` are those of `FerSettings`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    format_version: Literal[1]
    frames: PositiveInt
    seed: int
    scheme: Scheme
    block_length: int
    message_bits: int
    code_rate: float
    crc: CrcChoice
    labels: Labels
    design: Design

    @classmethod
    def of(cls, settings: FerSettings, frames: int) -> Self:
        plan = plan_of(settings)
        return cls.model_validate(
            {
                "format_version": 1,
                "frames": frames,
                "seed": settings.seed,
                "scheme": settings.scheme,
                "block_length": plan.block_length,
                "message_bits": sum(plan.block_bits),
                "code_rate": plan.code_rate,
                "crc": plan.crc.name if plan.crc else "none",
                "labels": plan.labels,
                "design": plan.design,
            }
        )

    @classmethod
    def load(cls, source: Path) -> Self:
        """From the file or its folder."""
        path = source / RECORD_NAME if source.is_dir() else source
        advice = "give the folder that `spherecore modulate` wrote"
        if not path.is_file():
            raise InputError(f"there is no file {path}; {advice}")
        with open_text(path) as file:
            text = file.read(_MAX_CHARACTERS)
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            problem = error.errors()[0]
            cause = ": ".join([*map(str, problem["loc"]), problem["msg"]])
            raise InputError(f"{path} is no record of frames ({cause}); {advice}") from None

    def settings(self, **receiver: Any) -> FerSettings:
        keys = {key: value for key, value in self if key not in ("format_version", "frames")}
        return FerSettings(**keys, **receiver)

    def data(self, link: Link) -> Bits:
        """From a hash and not from NumPy, whose random streams may change between versions."""
        if self.frames * link.qam_symbols > MAX_SAMPLES:
            raise InputError(
                f"{self.frames:,} frames pass the limit of {MAX_SAMPLES:,} symbols; "
                f"take at most {MAX_SAMPLES // link.qam_symbols:,}, and more with other seeds"
            )
        bits = self.frames * link.data_bits
        stream = hashlib.shake_128(str(self.seed).encode()).digest(-(-bits // 8))
        return np.unpackbits(np.frombuffer(stream, np.uint8), count=bits).reshape(self.frames, -1)

    @field_serializer("design")
    def _without_defaults(self, design: Design) -> dict[str, Any]:
        return design.model_dump(exclude_defaults=True)


def write_frames(
    folder: Path, record: Record, data: Bits, symbols: Symbols, format: SampleFormat
) -> list[Path]:
    frames: dict[str, Any] = {"symbols": symbols, "data": data}
    files = {
        f"{name}.{format}": frames_as_file(each, name, format) for name, each in frames.items()
    }
    written = write_files(folder, {**files, RECORD_NAME: record.model_dump_json(indent=2) + "\n"})
    # Those of an earlier run would no longer match the record.
    others = set(get_args(SampleFormat)) - {format}
    remove_unedited(folder, [f"{name}.{other}" for name in frames for other in others])
    return written
