"""Bare blocks as text: one block a line, or all of them in one column or on one line."""

import os
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO

import numpy as np

from spherecore._support.arrays import Octets
from spherecore._support.text import open_text
from spherecore.errors import InputError
from spherecore.files.cells import Row, is_missing, is_number, numbers_in, read_rows
from spherecore.files.chunks import Chunk, blocks_per_chunk
from spherecore.files.doubts import warn

_LINES_NAMED = 5
_LAYOUTS = (
    "write one whole block a line with no other column, or all blocks in one column or on one line"
)


def write_blocks(file: BinaryIO, chunks: Iterable[Octets], separator: str) -> None:
    for amplitudes in chunks:
        line = separator.join(["%d"] * amplitudes.shape[1]) + "\n"
        file.writelines((line % tuple(block)).encode() for block in amplitudes.tolist())


def read_blocks(path: Path, length: int) -> Iterator[Chunk]:
    size, first = path.stat().st_size, 0
    with open_text(path) as file:
        rows = _after_titles(read_rows(file, path), path, length)
        blocks = _blocks(_filled(rows, path), path, length)
        while numbered := list(islice(blocks, blocks_per_chunk(length))):
            lines, amplitudes = zip(*numbered, strict=True)
            share = os.lseek(file.fileno(), 0, os.SEEK_CUR) / size
            yield Chunk(np.array(amplitudes), partial(_locate, first, lines), share)
            first += len(lines)


def _locate(first: int, lines: tuple[int, ...], row: int) -> str:
    return f"block {first + row} (on line {lines[row]})"


def _after_titles(rows: Iterator[Row], path: Path, length: int) -> Iterator[Row]:
    """The rows from the first one of data on."""
    for row in rows:
        cells = row.filled
        if not cells or (length > 1 and _are_column_numbers(cells)):
            continue
        words = [cell for cell in cells if not is_number(cell)]
        numbers = len(cells) - len(words)
        # A first block with a typing error, or with lost values, must not pass for a title.
        if is_number(cells[0]) or 2 * numbers >= length or all(map(is_missing, words)):
            return chain([row], rows)
        if len(cells) == length and (numbers or len(set(words)) == 1):
            warn(
                f"{path}: line {row.line} was taken for a title, though it is as long as a block; "
                "if it was one, the data lack it, and if not, start it with # and a space"
            )
    return rows


def _are_column_numbers(cells: list[str]) -> bool:
    """From 0 or from 1. They are no amplitudes, since one of them is even."""
    starts = (0, 1) if len(cells) > 1 else (0,)
    return any(all(cell == str(i) for i, cell in enumerate(cells, start)) for start in starts)


def _filled(rows: Iterable[Row], path: Path) -> Iterator[Row]:
    """Leave out empty rows. Those amid the data may be lost values, so they get a warning."""
    named: list[int] = []
    filled = skipped = pending = 0
    double_spaced = True
    for row in rows:
        if not any(row.cells):
            pending += 1
            double_spaced &= len(row.cells) == 1
            named += [row.line] * (len(named) < _LINES_NAMED)
            continue
        double_spaced &= pending == 1 or not filled
        filled, skipped, pending = filled + 1, skipped + pending, 0
        yield row
    if skipped and not (double_spaced and skipped > 1):
        places = ", ".join(f"line {line}" for line in named[:skipped])
        more = f" and {skipped - len(named):,} more" * (skipped > len(named))
        warn(
            f"{path}: skipped the empty {places}{more}; if amplitudes were lost there, "
            "the data are short, and all that follows has moved up"
        )


def _blocks(rows: Iterator[Row], path: Path, length: int) -> Iterator[tuple[int, list[float]]]:
    """Each block with the line on which it starts. The first row tells the layout."""
    if (first := next(rows, None)) is None:
        return
    values = numbers_in(first, path)
    if len(values) > length and len(values) % length == 0 and next(rows, None) is None:
        if "" in first.cells[first.cells.index(first.filled[0]) :][: len(values)]:
            raise InputError(f"{path}: line {first.line} has an empty cell; fill it in")
        for start in range(0, len(values), length):
            yield first.line, values[start : start + length]
        return
    width, block, line = 1 if len(values) == 1 else length, list[float](), first.line
    for row in chain([first], rows):
        values = numbers_in(row, path)
        if len(values) != width:
            usual = f"a block of this design has {length}"
            if width != length:
                usual = f"line {first.line} holds one"
            raise InputError(
                f"{path}: line {row.line} holds {len(values)} numbers, and {usual}; {_LAYOUTS}"
            )
        line = line if block else row.line
        block += values
        if len(block) == length:
            yield line, block
            block = []
    if block:
        raise InputError(
            f"{path}: the last block, from line {line} on, has {len(block)} of its {length} "
            "amplitudes; check that the column is whole, and of this design"
        )
