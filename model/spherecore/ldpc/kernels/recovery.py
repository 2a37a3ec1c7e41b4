"""Rate recovery: the inverse of rate matching, on LLRs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Integers, element
from spherecore._support.compilation import inlined, kernel
from spherecore.errors import InputError
from spherecore.ldpc.llrs import Llrs, as_float_rows, refuse_nan

_LONG_RUN = 16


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
    ends = [0]
    for sent in range(1, len(positions)):
        if positions[sent] != positions[sent - 1] + 1:
            ends.append(sent)
    ends.append(len(positions))
    # Without an interleaver, the positions come in a few long runs, which vectors can add.
    in_runs = len(positions) >= _LONG_RUN * len(ends)
    for frame in range(len(llrs)):
        if in_runs and _add_runs(sums[frame], positions, ends, llrs[frame]):
            continue
        if in_runs:
            sums[frame] = 0
        for sent, position in enumerate(positions):
            total = sums[frame, position] + llrs[frame, sent]
            if np.isnan(total):
                return frame * len(positions) + sent
            sums[frame, position] = total
    return -1


@inlined
def _add_runs(
    sums: NDArray[Any], positions: NDArray[np.uint32], ends: list[int], llrs: NDArray[Any]
) -> bool:
    """Return whether no sum is NaN."""
    has_nan = False
    for run in range(len(ends) - 1):
        terms, totals = llrs[ends[run] : ends[run + 1]], sums[positions[ends[run]] :]
        for index in range(len(terms)):
            totals[index] = total = totals[index] + terms[index]
            has_nan |= total != total
    return not has_nan
