"""Bare blocks as text, one block a line, as MATLAB, spreadsheets and instruments save them."""

import os
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import BinaryIO, TextIO

import numpy as np

from spherecore._support.arrays import Amplitudes
from spherecore._support.text import open_text
from spherecore.errors import InputError
from spherecore.files.chunks import Chunk, blocks_per_chunk

_MAX_LINE = 1 << 20  # characters: 64 for each amplitude of the longest block
# The space keeps a block that starts with a spreadsheet's #N/A or ### from passing as a remark.
_COMMENT = re.compile(r"(?<![#%])[#%]{1,2}(?: |$)")
_SEPARATORS = str.maketrans(dict.fromkeys(",;|\"'\x1a\ufeff", " "))


def write_blocks(file: BinaryIO, chunks: Iterable[Amplitudes], separator: str) -> None:
    for amplitudes in chunks:
        line = separator.join(["%d"] * amplitudes.shape[1]) + "\n"
        file.writelines((line % tuple(block)).encode() for block in amplitudes.tolist())


def read_blocks(path: Path, amplitudes_per_block: int) -> Iterator[Chunk]:
    size, first = path.stat().st_size, 0
    with open_text(path) as file:
        blocks = _blocks(file, path, amplitudes_per_block)
        while numbered := list(islice(blocks, blocks_per_chunk(amplitudes_per_block))):
            lines, rows = zip(*numbered, strict=True)
            share = os.lseek(file.fileno(), 0, os.SEEK_CUR) / size
            yield Chunk(np.array(rows), partial(_locate, first, lines), share)
            first += len(rows)


def _locate(first: int, lines: tuple[int, ...], row: int) -> str:
    return f"block {first + row} (on line {lines[row]})"


def _blocks(file: TextIO, path: Path, length: int) -> Iterator[tuple[int, list[float]]]:
    """Each block with the number of its line."""
    started = False
    for number, line in enumerate(iter(partial(file.readline, _MAX_LINE), ""), 1):
        if "\0" in line or len(line) == _MAX_LINE:
            raise InputError(
                f"{path} is not a shaped file, a .npy array or text with one block a line; "
                "if it was one, it is damaged, so copy it again"
            )
        fields = _split(line)
        if not fields or (not started and _is_title(fields, length)):
            continue
        started = True
        try:
            amplitudes = list(map(float, fields))
        except ValueError:
            word = next(field for field in fields if not _is_number(field))
            raise InputError(
                f"{path}: line {number} holds {word!r:.40}, which is no number; "
                "correct it, or start a remark with # and a space"
            ) from None
        if len(amplitudes) != length:
            raise InputError(
                f"{path}: line {number} holds {len(amplitudes)} numbers, and a block of this "
                f"design has {length}; write one whole block a line, with no other column"
            )
        yield number, amplitudes


def _split(line: str) -> list[str]:
    data = _COMMENT.split(line, maxsplit=1)[0].strip(" \t\n;")
    if ";" in data or "\t" in data:
        data = data.replace(",", ".")  # Spreadsheets with these separators may write 3.0 as 3,0.
    return data.translate(_SEPARATORS).split()


def _is_title(fields: list[str], length: int) -> bool:
    """Words or column numbers. A first block with a typing error must not pass for either."""
    if length > 1 and fields in ([str(start + i) for i in range(length)] for start in (0, 1)):
        return True
    return not _is_number(fields[0]) and 2 * sum(map(_is_number, fields)) < length


def _is_number(field: str) -> bool:
    try:
        float(field)
    except ValueError:
        return False
    return True
