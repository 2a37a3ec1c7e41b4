"""Words at any byte of an index."""

import numpy as np
from numpy import uint64 as u64

from spherecore._support.arrays import Octets
from spherecore._support.compilation import inlined
from spherecore._support.vectors import from_word, load_lanes, store, to_word

Index = int | np.integer


@inlined
def load_word(octets: Octets, row: Index, start: Index) -> u64:
    """The word in octets[row, start : start + 8]."""
    return u64(to_word(load_lanes(octets, (row, start), 8)))


@inlined
def store_word(octets: Octets, row: Index, start: Index, word: u64) -> None:
    """Write a word to octets[row, start : start + 8]."""
    store(octets, (row, start), from_word(word))
