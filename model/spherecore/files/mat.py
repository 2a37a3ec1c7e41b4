"""Bare blocks in MATLAB's .mat format, which is read and written whole."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Octets, as_numbers
from spherecore.errors import InputError
from spherecore.files import arrays
from spherecore.files.chunks import Chunk, chunks_of
from spherecore.files.doubts import warn

VARIABLE = "blocks"


def write_blocks(file: BinaryIO, chunks: Iterable[Octets], amplitudes_per_block: int) -> None:
    """As doubles, because MATLAB's integers saturate and round whatever is done with them."""
    parts, size = [np.empty((0, amplitudes_per_block), np.uint8)], 0
    for amplitudes in chunks:
        parts.append(amplitudes)
        size += 8 * amplitudes.size
        if size > arrays.MAX_MAT_BYTES:
            raise InputError(
                f"a .mat file holds at most {arrays.MAX_MAT_BYTES // 8:,} amplitudes; "
                "write .npy instead, or shape the data in parts"
            )
    arrays.save_mat(file, {VARIABLE: np.concatenate(parts, dtype=np.float64)})


def read_blocks(path: Path, length: int, variable: str | None) -> Iterator[Chunk]:
    name, array = _choose(path, arrays.load_mat(path), length, variable)
    array = as_numbers(array, f"{name} in {path}")
    rows, columns = array.shape
    if rows == columns and not np.array_equal(array, array.T) and not arrays.is_our_mat(path):
        warn(
            f"{path}: {name} is square, and each row was taken for a block; to leave no doubt, "
            f"save one vector: {name}(:) if blocks are columns, or reshape({name}.', [], 1) if rows"
        )
    blocks = (array if columns == length else array.T).reshape(-1, length)
    return chunks_of(len(blocks), length, blocks.__getitem__, f" of {name}")


def _choose(
    path: Path, variables: arrays.Variables, length: int, wanted: str | None
) -> tuple[str, NDArray[Any]]:
    """The wanted variable, or else the only one that has the shape of blocks."""
    if wanted is not None:
        if wanted not in variables:
            raise InputError(
                f"{path} holds {arrays.describe(variables)}, and no {wanted!r}; check --variable"
            )
        variables = {wanted: variables[wanted]}
    numeric = {name: array for name, array in variables.items() if array is not None}
    fitting = {name: array for name, array in numeric.items() if _fits(array, length)}
    if not fitting:
        raise InputError(
            f"{path} holds {arrays.describe(variables)}; save blocks as a matrix with {length} "
            f"columns or {length} rows, or as a vector of a multiple of {length} amplitudes"
        )
    if len(fitting) > 1:
        raise InputError(
            f"{path} holds {arrays.describe(fitting)}, and each could be blocks; "
            "choose one with --variable"
        )
    ((name, array),) = fitting.items()
    if others := {other: a for other, a in numeric.items() if other != name and a.size >= length}:
        warn(
            f"{path}: read {name}, and left out {arrays.describe(others)}; "
            f"if that is right, give --variable {name}"
        )
    return name, array


def _fits(array: NDArray[Any], length: int) -> bool:
    is_vector = 1 in array.shape and array.size > 0 and array.size % length == 0
    return array.ndim == 2 and (length in array.shape or is_vector)
