"""Rate recovery: the inverse of rate matching, on LLRs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Integers, element
from spherecore._support.compilation import kernel
from spherecore.errors import InputError
from spherecore.ldpc.llrs import Llrs, as_float_rows, refuse_nan


def recover(llrs: NDArray[Any], positions: Integers, length: int) -> Llrs:
    """Add each LLR into its position in a frame of `length` zeros."""
    rows = as_float_rows(llrs)
    sums = np.zeros((len(rows), length), rows.dtype)
    # Unsigned, so that the kernel does not test each index for a sign.
    culprit = _add_at(sums, positions.astype(np.uint32), rows)
    if culprit >= 0:
        refuse_nan(llrs)
        raise InputError(
            f"{element('llrs', llrs, culprit)}, but a repeat of that bit is infinite with the "
            "other sign; give finite LLRs for bits that may be wrong"
        )
    return sums.reshape(*llrs.shape[:-1], length)


@kernel
def _add_at(sums: NDArray[Any], positions: NDArray[np.uint32], llrs: NDArray[Any]) -> int:
    """Return the flat index of the first LLR that makes a sum NaN, or -1."""
    for frame in range(len(llrs)):
        for sent, position in enumerate(positions):
            total = sums[frame, position] + llrs[frame, sent]
            if np.isnan(total):
                return frame * len(positions) + sent
            sums[frame, position] = total
    return -1
