"""The `[table]` of a design."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from spherecore.design import limits
from spherecore.design.section import Schema, Whole
from spherecore.design.steering import Steering

_MAX_BRANCH_MANTISSA = 32
_MIN_STEERED_MANTISSA = 4


class TableOptions(Schema):
    """How the codebook is stored. The defaults keep a sphere in exact integers.

    Attributes:
        mantissa_bits: The bits kept of each count.
        rounding: For a sphere: whether a node's sum is rounded, or each of its branches.
        cost_step: For a sphere: costs are divided by this and rounded.
        band_bits: For a sphere: drop the budgets that 2^-`band_bits` of the paths visit.
        share_bits: For a steered table: a row's shares sum to 2^`share_bits`.
        steering: For a steered table: the codebook of each rate.
    """

    model_config = ConfigDict(title="under [table]")

    mantissa_bits: Annotated[Whole, Field(ge=2, le=1024)] | None = None
    rounding: Literal["node", "branch"] = "node"
    cost_step: Annotated[Whole, Field(ge=1, le=limits.MAX_WEIGHT)] = 1
    band_bits: Annotated[Whole, Field(ge=2, le=20)] | None = None
    share_bits: Annotated[Whole, Field(ge=1, le=limits.MAX_STEERED_BITS)] | None = None
    steering: tuple[Steering, ...] | None = None

    @property
    def kind(self) -> str:
        """One of "exact", "published" (bounded precision), "compact" and "steered"."""
        if self.steering:
            return "steered"
        if self.rounding == "branch" or self.cost_step > 1 or self.band_bits:
            return "compact"
        return "published" if self.mantissa_bits else "exact"

    @field_validator("rounding", mode="before")
    @classmethod
    def _any_case(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rounding == "branch" and not 0 < (self.mantissa_bits or 0) <= _MAX_BRANCH_MANTISSA:
            raise ValueError(
                f'rounding = "branch" needs mantissa_bits of at most {_MAX_BRANCH_MANTISSA}'
            )
        return self

    @model_validator(mode="after")
    def _check_steering(self) -> Self:
        if self.steering is None and self.share_bits is None:
            return self
        if not self.steering or not self.share_bits:
            raise ValueError(
                "a steered table needs both share_bits and a [[table.steering]] for each rate; "
                "`spherecore tune --kind steered` writes them"
            )
        if not _MIN_STEERED_MANTISSA <= (self.mantissa_bits or 0) <= limits.MAX_STEERED_BITS:
            raise ValueError(
                f"a steered table needs mantissa_bits from {_MIN_STEERED_MANTISSA} to "
                f"{limits.MAX_STEERED_BITS}"
            )
        if self.rounding == "branch" or self.cost_step > 1 or self.band_bits:
            raise ValueError("rounding, cost_step and band_bits belong to a sphere; remove them")
        if len({each.message_bits for each in self.steering}) < len(self.steering):
            raise ValueError("two [[table.steering]] have the same message_bits; keep one")
        return self
