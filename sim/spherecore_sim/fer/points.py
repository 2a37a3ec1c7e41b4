"""One point of an error-rate curve: raw counts, and what follows from them."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, NonNegativeInt, computed_field, model_validator

CONFIDENCE = 0.95


class Point(BaseModel):
    """The first `frames` frames at one SNR.

    `fer_low` and `fer_high` bound the 95% Clopper-Pearson interval. `mismatches` counts frames on
    which the Verilog and the model differ, and is None where no Verilog ran.

    >>> point = Point(snr_db=19.5, frames=10_000, frame_errors=100, stopped_by="errors")
    >>> point.fer, round(point.fer_low, 5), round(point.fer_high, 5)
    (0.01, 0.00814, 0.01215)

    Attributes:
        snr_db: The mean transmit power over unit noise, in dB.
        frames: The frames sent.
        frame_errors: Those with a wrong data bit.
        stopped_by: The limit that ended the point.
        mismatches: The frames on which the Verilog and the model differ.
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    snr_db: float
    frames: NonNegativeInt
    frame_errors: NonNegativeInt
    stopped_by: Literal["errors", "max_frames", "interrupted"] = "interrupted"
    mismatches: NonNegativeInt | None = None

    @model_validator(mode="after")
    def _check_counts(self) -> Self:
        if self.frame_errors > self.frames:
            raise ValueError("a point has more frame errors than frames")
        return self

    @computed_field  # type: ignore[prop-decorator]
    @property
    def fer(self) -> float:
        """The frame error rate."""
        return self.frame_errors / max(1, self.frames)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def fer_low(self) -> float:
        """The lower end of its 95% interval."""
        return _lower_bound(self.frame_errors, self.frames)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def fer_high(self) -> float:
        """The upper end of its 95% interval."""
        return 1 - _lower_bound(self.frames - self.frame_errors, self.frames)


def snr_at(points: Iterable[Point], fer: float) -> float | None:
    """Where a curve first falls to `fer`, with log FER taken as linear between its points.

    >>> curve = [Point(snr_db=snr, frames=1000, frame_errors=e) for snr, e in [(1, 100), (2, 1)]]
    >>> snr_at(curve, 0.01), snr_at(curve, 1e-6)
    (1.5, None)

    Args:
        points: The curve, in any order.
        fer: The frame error rate sought.

    Returns:
        The SNR in dB, or None if no two points lie on either side of `fer`.
    """
    curve = sorted((point for point in points if point.fer), key=lambda point: point.snr_db)
    for above, below in pairwise(curve):
        if above.fer > fer >= below.fer:
            share = math.log10(above.fer / fer) / math.log10(above.fer / below.fer)
            return above.snr_db + share * (below.snr_db - above.snr_db)
    return None


def _lower_bound(events: int, trials: int) -> float:
    # Imported late, so that neither help nor a worker's start waits for SciPy.
    from scipy.special import betaincinv

    return float(betaincinv(events, trials - events + 1, (1 - CONFIDENCE) / 2)) if events else 0.0
