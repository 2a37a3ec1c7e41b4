"""Checks on the single numbers that users pass in."""

from numbers import Integral, Real
from operator import index
from typing import Any

import numpy as np

from spherecore.errors import InputError


def as_whole(name: str, value: Any, least: int = 0, most: int | None = None) -> int:
    """Return a Python integer, since NumPy's overflow in silence in shifts and products.

    Any real number with a whole value will do, but not True or False.

    >>> as_whole("frames", np.uint8(200)) * 2, as_whole("frames", 1e6)
    (400, 1000000)
    """
    number: Any = value[()] if isinstance(value, np.ndarray) else value
    if isinstance(number, Real) and not isinstance(number, Integral) and float(number).is_integer():
        number = int(float(number))
    is_whole = isinstance(number, Integral) and not isinstance(number, bool)
    if is_whole and least <= (whole := index(number)) and (most is None or whole <= most):
        return whole
    wanted = f"{least} or more" if most is None else f"from {least} to {most}"
    raise InputError(f"{name} is {number!r:.60}; give a whole number, {wanted}")
