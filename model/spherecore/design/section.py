"""The base of every design section: frozen, closed to unknown keys, with readable errors."""

import math
import re
from difflib import get_close_matches
from fractions import Fraction
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from spherecore.errors import DesignError


def _refuse_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("give a number, not true or false")
    return value


Whole = Annotated[int, BeforeValidator(_refuse_bool)]
Real = Annotated[float, BeforeValidator(_refuse_bool), Field(allow_inf_nan=False)]


def later_key(default: Any) -> Any:
    """A key that a dump leaves out at its default, so that older designs keep their hashes."""
    return Field(default, exclude_if=lambda value: value == default)


def as_written(number: float) -> Fraction:
    """The decimal that a user typed, exactly, so that no codebook depends on floating point."""
    return Fraction(repr(number))


def _explain_qam(value: Any) -> str:
    digits = re.search(r"\d{1,6}", str(value))
    points = int(digits[0]) if digits else 64
    side = math.isqrt(points)
    if side * side == points and side and side % 2 == 0:
        return (
            f"unknown key 'qam'; {points}-QAM is {side}-ASK on each of I and Q, "
            f"so write ask = {side} under a [[channel]]"
        )
    return (
        f"unknown key 'qam', and {points}-QAM is not square; under a [[channel]], give the ASK on "
        "each of I and Q, such as ask = 8 for 64-QAM"
    )


class Growing(BaseModel):
    """A model that may gain keys. A pickle that is older than a key gets that key's default."""

    def __setstate__(self, state: dict[Any, Any]) -> None:
        defaults = {name: field.default for name, field in type(self).model_fields.items()}
        super().__setstate__(state | {"__dict__": defaults | state["__dict__"]})


class Schema(Growing):
    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            # A mistyped key also shows up as a missing one, and the typo is the cause.
            cause = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
            raise DesignError(self._explain(cause)) from None

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy.

        Args:
            **changes: The keys that differ in the copy.
        """
        return type(self)(**(dict(self) | changes))

    @classmethod
    def _keys(cls) -> list[str]:
        return [str(field.validation_alias or name) for name, field in cls.model_fields.items()]

    @classmethod
    def _explain(cls, error: ErrorDetails) -> str:
        place = " ".join(str(part + 1 if isinstance(part, int) else part) for part in error["loc"])
        match error["type"]:
            case "extra_forbidden":
                return cls._explain_unknown(place, error["input"])
            case "missing":
                return f"{place} is missing; add it"
            case "value_error":
                return f"{place}: " * bool(place) + str(error["ctx"]["error"])
            case "model_type":
                return f"{place} must be a section with keys of its own"
            case "tuple_type":
                return f"{place} must be a list in square brackets"
        return f"{place} = {error['input']!r:.60}: {error['msg'].replace('Input', 'it', 1)}"

    @classmethod
    def _explain_unknown(cls, key: str, value: Any) -> str:
        if key == "qam":
            return _explain_qam(value)
        for section in Schema.__subclasses__():
            if key in section._keys():
                return f"{key!r} is in the wrong section; move it {section._place()}"
        if close := get_close_matches(key, cls._keys(), n=1, cutoff=0.7):
            return f"unknown key {key!r}; did you mean {close[0]!r}?"
        return f"unknown key {key!r}; the keys here are {', '.join(cls._keys())}"

    @classmethod
    def _place(cls) -> str:
        return str(cls.model_config.get("title"))
