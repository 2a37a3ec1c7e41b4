"""Checks on the single numbers that users pass in."""

from numbers import Integral, Real

import numpy as np

from spherecore.errors import InputError


def as_whole(name: str, value: object, least: int = 0, most: int | None = None) -> int:
    """Return a Python integer, since NumPy's overflow in silence in shifts and products.

    Any real number with a whole value will do, but not True or False.

    >>> as_whole("frames", np.uint8(200)) * 2, as_whole("frames", 1e6)
    (400, 1000000)
    """
    number = value[()] if isinstance(value, np.ndarray) else value
    if isinstance(number, Real) and not isinstance(number, bool):
        if isinstance(number, Integral) or float(number).is_integer():
            whole = int(number)  # type: ignore[call-overload]
            if least <= whole and (most is None or whole <= most):
                return int(whole)
    wanted = f"{least} or more" if most is None else f"from {least} to {most}"
    raise InputError(f"{name} is {number!r:.60}; give a whole number, {wanted}")
