"""Checks on batches of LLRs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spherecore._support.arrays import as_batch, element
from spherecore.errors import InputError

Llrs = NDArray[np.floating[Any]]


def as_sent_llrs(llrs: ArrayLike) -> NDArray[Any]:
    """A batch of real numbers whose frames have any length but 0."""
    try:
        length = np.shape(llrs)[-1]
    except (IndexError, ValueError):
        length = 0
    if length == 0:
        raise InputError("llrs must have the shape [..., length], with an LLR for each sent bit")
    return as_batch(llrs, "llrs", length)


def as_codeword_llrs(llrs: ArrayLike, length: int) -> NDArray[Any]:
    """A batch of real numbers with one for each of the `length` bits of a mother codeword."""
    try:
        return as_batch(llrs, "llrs", length)
    except InputError as error:
        raise InputError(f"{error}; `rate_recover` gives what `decode` takes") from None


def as_float_rows(llrs: NDArray[Any]) -> Llrs:
    """A batch as the kernels take it: contiguous [frames, length], in float32 or float64."""
    dtype: type[np.floating[Any]] = np.float32 if llrs.dtype == np.float32 else np.float64
    rows = np.ascontiguousarray(llrs, dtype).reshape(-1, llrs.shape[-1])
    # On this view alone. Numba would otherwise compile again for a user's read-only array.
    rows.flags.writeable = False
    return rows


def refuse_nan(llrs: NDArray[Any]) -> None:
    """Name the first NaN, if there is one."""
    is_nan = np.isnan(llrs)
    if is_nan.any():
        place = element("llrs", llrs, int(is_nan.argmax()))
        raise InputError(f"{place}; give 0 for a bit that is unknown")
