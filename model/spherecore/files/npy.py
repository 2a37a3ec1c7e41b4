"""Bare blocks in NumPy's .npy format."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from spherecore._support.arrays import Octets, as_batch
from spherecore.files.arrays import map_npy
from spherecore.files.chunks import Chunk, chunks_of


def write_blocks(file: BinaryIO, chunks: Iterable[Octets], amplitudes_per_block: int) -> None:
    def write_header(blocks: int) -> None:
        # NumPy pads the header so that the first axis can grow in place.
        shape = blocks, amplitudes_per_block
        file.seek(0)
        npy_format.write_array_header_1_0(
            file, {"descr": "<i4", "fortran_order": False, "shape": shape}
        )

    write_header(0)
    blocks = 0
    for amplitudes in chunks:
        file.write(amplitudes.astype("<i4").tobytes())
        blocks += len(amplitudes)
    write_header(blocks)


def read_blocks(path: Path, length: int) -> Iterator[Chunk]:
    batch = _map(path, length).shape[:-1]

    def take(rows: NDArray[np.intp]) -> NDArray[Any]:
        # Mapped anew for each chunk, because a mapping keeps the pages that it has read.
        return _map(path, length)[np.unravel_index(rows, batch)]

    return chunks_of(math.prod(batch), length, take)


def _map(path: Path, length: int) -> NDArray[Any]:
    array = map_npy(path)
    is_vector = array.size > 0 and array.size in array.shape and array.size % length == 0
    return as_batch(array.reshape(-1, length) if is_vector else array, str(path), length)
