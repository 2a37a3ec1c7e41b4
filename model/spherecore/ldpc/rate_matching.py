"""Which bits of the mother codeword are sent, and in what order (TS 38.212, clause 5.4.2)."""

from functools import lru_cache

import numpy as np

from spherecore._support.arrays import Integers
from spherecore.ldpc.graph import COLUMNS, PUNCTURED_COLUMNS

# Table 5.4.2.1-2, for a full buffer: k0 / Z of each redundancy version.
_START_COLUMNS = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}


@lru_cache(maxsize=16)
def circular_buffer(
    base_graph: int, size: int, filler: range, version: int, first: int
) -> Integers:
    """Clause 5.4.2.1: one turn of the buffer from a redundancy version's start, without filler.

    The buffer begins at bit `first`, which is 2Z in the standard. Version 0 starts there.
    The result is shared among callers, so it must not be changed.
    """
    buffer = np.arange(first, COLUMNS[base_graph] * size, dtype=np.int64)
    if version:
        # The start counts the filler, which is skipped only as the buffer is read.
        start = (PUNCTURED_COLUMNS + _START_COLUMNS[base_graph][version]) * size
        buffer = np.roll(buffer, first - start)
    return buffer[(buffer < filler.start) | (buffer >= filler.stop)]


def interleave(positions: Integers, bits_per_symbol: int) -> Integers:
    """Clause 5.4.2.2: f[i + j Qm] = e[i E / Qm + j]."""
    return positions.reshape(bits_per_symbol, -1).T.ravel()
