"""The runs of blocks in which files are read and written."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_CHUNK_AMPLITUDES = 1 << 20


class Chunk(NamedTuple):
    """Amplitudes [blocks, N] as a file holds them, codewords or not."""

    amplitudes: NDArray[Any]
    # Where the file holds one of these rows, in words that a user can follow.
    locate: Callable[[int], str]
    share_read: float


def chunks_of(
    blocks: int, length: int, take: Callable[[NDArray[np.intp]], NDArray[Any]], where: str = ""
) -> Iterator[Chunk]:
    """Cut up an array of `blocks` blocks, of which `take` fetches those with the given numbers."""
    step = blocks_per_chunk(length)
    for first in range(0, blocks, step):

        def locate(row: int, first: int = first) -> str:
            return f"block {first + row}{where}"

        stop = min(first + step, blocks)
        yield Chunk(take(np.arange(first, stop)), locate, stop / blocks)


def blocks_per_chunk(amplitudes_per_block: int) -> int:
    """A multiple of 8, so that a chunk's messages are whole bytes at any rate."""
    return 8 * (_CHUNK_AMPLITUDES // (8 * amplitudes_per_block))


def blocks_for(length: int, message_bits: int) -> int:
    """How many blocks carry `length` bytes."""
    return -(-8 * length // message_bits)
