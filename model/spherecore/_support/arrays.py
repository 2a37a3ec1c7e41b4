"""Checks on the arrays that users pass in. Every batch has the shape [..., length]."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spherecore.errors import InputError

Bits = NDArray[np.uint8]
# Wide enough that users can square amplitudes and give them signs.
Amplitudes = NDArray[np.int32]
# Packed bits, or amplitudes of one byte each.
Octets = NDArray[np.uint8]
Data = bytes | bytearray | memoryview | Octets
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_CHUNK_ELEMENTS = 1 << 20


def as_numbers(values: ArrayLike, name: str) -> NDArray[Any]:
    """Return real numbers, without copying an array."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of unequal length; give blocks of one length") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be an array of real numbers, not of {array.dtype}")
    return array


def as_batch(values: ArrayLike, name: str, *lengths: int) -> NDArray[Any]:
    """Return real numbers whose last axis has one of `lengths`, without copying an array."""
    array = as_numbers(values, name)
    if array.shape == (0,):
        return array.reshape(0, lengths[-1])
    if array.ndim == 0 or array.shape[-1] not in lengths:
        wanted = " or ".join(map(str, lengths))
        raise InputError(f"{name} has shape {array.shape}; its last axis must have length {wanted}")
    return array


def as_bits(values: ArrayLike, name: str, *lengths: int) -> Bits:
    """Return a checked, contiguous uint8 batch of zeros and ones."""
    array = as_batch(values, name, *lengths)
    rows = array.reshape(-1, array.shape[-1])
    for chunk in row_chunks(len(rows), rows.shape[1]):
        part = rows[chunk]
        if part.dtype.kind != "f" and part.min(initial=0) >= 0 and part.max(initial=0) <= 1:
            continue
        wrong = np.flatnonzero((part != 0) & (part != 1))
        if wrong.size:
            flat = chunk.start * rows.shape[1] + int(wrong[0])
            raise InputError(f"{element(name, array, flat)}; a bit must be 0 or 1")
    return np.ascontiguousarray(array, dtype=np.uint8)


def as_octets(data: Data, name: str) -> Octets:
    """Return the bytes of `data`, without a copy. Wider numbers would hide their byte order."""
    if isinstance(data, bytes | bytearray | memoryview | np.ndarray):
        array = np.frombuffer(data, np.uint8) if isinstance(data, bytes) else np.asarray(data)
        if array.dtype == np.uint8 and array.ndim == 1:
            return array
        found = f"an array of {array.dtype} with shape {array.shape}"
    else:
        found = f"of type {type(data).__name__}"
    raise InputError(f"{name} is {found}; give bytes, or a uint8 array of one axis")


def element(name: str, array: NDArray[Any], flat_index: int) -> str:
    """Describe one element for an error message.

    >>> element("bits", np.array([[0, 1], [2, 0]]), 2)
    'bits[1, 0] is 2'
    """
    index = np.unravel_index(flat_index, array.shape)
    return f"{name}[{', '.join(map(str, index))}] is {array[index]}"


def row_chunks(rows: int, row_length: int) -> Iterator[slice]:
    """Cut a batch into runs of rows, so that temporary arrays stay small."""
    step = max(1, _CHUNK_ELEMENTS // max(1, row_length))
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))
