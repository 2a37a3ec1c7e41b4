"""Bare blocks in NumPy's .npy format."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy_format

from spherecore._support.arrays import Amplitudes, as_batch
from spherecore.errors import InputError
from spherecore.files.chunks import Chunk, blocks_per_chunk

MAGIC = npy_format.MAGIC_PREFIX


def write_blocks(file: BinaryIO, chunks: Iterable[Amplitudes], amplitudes_per_block: int) -> None:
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


def read_blocks(path: Path, amplitudes_per_block: int) -> Iterator[Chunk]:
    batch, step = (
        _map(path, amplitudes_per_block).shape[:-1],
        blocks_per_chunk(amplitudes_per_block),
    )
    blocks = math.prod(batch)
    for first in range(0, blocks, step):

        def locate(row: int, first: int = first) -> str:
            return f"block {first + row}"

        rows = np.arange(first, min(first + step, blocks))
        # Mapped anew for each chunk, because a mapping keeps the pages that it has read.
        amplitudes = _map(path, amplitudes_per_block)[np.unravel_index(rows, batch)]
        yield Chunk(amplitudes, locate, (first + len(rows)) / blocks)


def _map(path: Path, amplitudes_per_block: int) -> np.ndarray[Any, Any]:
    try:
        array = npy_format.open_memmap(path, mode="r")
    except Exception as error:  # A damaged header fails in many ways, as Python source.
        raise InputError(
            f"{path} is cut short, damaged or not an array of numbers ({error}); save it again"
        ) from None
    if array.offset + array.nbytes < path.stat().st_size:
        raise InputError(f"{path} goes on after its array; save all blocks as one array")
    is_vector = array.ndim == 1 and len(array) % amplitudes_per_block == 0
    blocks = array.reshape(-1, amplitudes_per_block) if is_vector else array
    return as_batch(blocks, str(path), amplitudes_per_block)
