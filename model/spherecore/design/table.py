"""The `[table]` of a design."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from spherecore.design import limits
from spherecore.design.section import Schema, Whole

_MAX_BRANCH_MANTISSA = 32


class TableOptions(Schema):
    """How the trellis is stored. The defaults keep exact integers."""

    model_config = ConfigDict(title="under [table]")

    mantissa_bits: Annotated[Whole, Field(ge=2, le=1024)] | None = None
    rounding: Literal["node", "branch"] = "node"
    cost_step: Annotated[Whole, Field(ge=1, le=limits.MAX_WEIGHT)] = 1
    band_bits: Annotated[Whole, Field(ge=2, le=20)] | None = None

    @property
    def kind(self) -> str:
        """One of "exact", "published" (bounded precision) and "compact"."""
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
