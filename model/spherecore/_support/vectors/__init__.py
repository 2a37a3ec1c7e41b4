"""Explicit vectors for all kernels, since Numba's own vectoriser does poorly on short loops.

A vector is some lanes of one type, 64 bytes unless said otherwise, and a mask is a vector of truth
values. LLVM maps a vector to one AVX-512 register, or to several narrower ones on any other CPU.
Operators work lane by lane, and a scalar on the right stands for every lane. Everything here runs
only inside compiled code, on a little-endian CPU, and checks bounds only under NUMBA_BOUNDSCHECK.
"""

from spherecore._support.vectors.lanewise import (
    absolute,
    add_saturating,
    convert,
    fill,
    first_lanes,
    lanes,
    maximum,
    minimum,
    multiply_add,
    polynomial,
    reinterpret,
    subtract_saturating,
    unsigned_maximum,
    unsigned_minimum,
    where,
)
from spherecore._support.vectors.lowering import VECTOR_BYTES, Vector
from spherecore._support.vectors.memory import (
    aligned_zeros,
    item,
    load,
    load_lanes,
    prefetch,
    store,
)
from spherecore._support.vectors.moves import SQUARE, gather, transpose_square
from spherecore._support.vectors.words import (
    any_lane,
    first_true,
    from_word,
    reverse_bytes,
    to_word,
)

__all__ = [
    "SQUARE",
    "VECTOR_BYTES",
    "Vector",
    "absolute",
    "add_saturating",
    "aligned_zeros",
    "any_lane",
    "convert",
    "fill",
    "first_lanes",
    "first_true",
    "from_word",
    "gather",
    "item",
    "lanes",
    "load",
    "load_lanes",
    "maximum",
    "minimum",
    "multiply_add",
    "polynomial",
    "prefetch",
    "reinterpret",
    "reverse_bytes",
    "store",
    "subtract_saturating",
    "to_word",
    "transpose_square",
    "unsigned_maximum",
    "unsigned_minimum",
    "where",
]
