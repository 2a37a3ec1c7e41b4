"""The columns of a text file of gains: its titles, its header and its cells."""

import io
import re
from itertools import takewhile
from pathlib import Path

import numpy as np

from spherecore.errors import InputError
from spherecore.files.cells import Row, is_missing, read_rows
from spherecore.files.doubts import warn
from spherecore.files.gain_spelling import PADDING, plain_lines
from spherecore.files.gain_table import Column, Role, columns_of, role_of

# Such as 0.5x or O.5, but no date or time, and no "2026 survey".
_NEARLY_A_NUMBER = re.compile(r"(?!\d+([-/.])\d+\1\d|\d+:\d|.*_[^\W\d]{3})[-+(]*(\.?\d|.\.\d+$)")
_RENUMBERED = "if a subcarrier belongs there, write a null, or those after it get wrong numbers"


def read_columns(path: Path, item: str = "subcarrier") -> list[Column]:
    """`item` is what a row stands for, in messages."""
    lines = plain_lines(path)
    rows = [row for row in read_rows(io.StringIO("\n".join(lines)), path) if row.filled]
    titles = len(list(takewhile(lambda row: _is_title(row, rows[-1]), rows)))
    if titles == len(rows):
        return _labelled_rows(rows, path, item)

    data = rows[titles:]
    cells = _rectangle(data, path, item)
    used = np.flatnonzero((cells != "").any(axis=0))
    if len(data) == 1:
        used = np.arange(used[0], used[-1] + 1)
        if used[0] and not titles:
            warn(f"{path}: skipped the empty start of line {data[0].line}; {_RENUMBERED}")
    names = _names(lines[: data[0].line - 1], used.tolist(), cells.shape[1], path)
    if len(used) == 1:
        # Under their own header, the gains start at once. A title may have a gap below it.
        is_headed = titles > 0 and role_of(" ".join(names)) is Role.GAIN
        _warn_of_gaps(rows[titles - is_headed :], lines, path)
    cells = cells[:, used]
    return columns_of(
        np.vectorize(_number, [np.complex128])(cells),
        names,
        lambda row, column: _place(path, data[row], cells[row, column]),
    )


def _is_title(row: Row, last: Row) -> bool:
    """A first row of data with a typing error, or with lost values, must not pass for a title."""
    cells = row.filled
    if not row.cells[0] and last.cells[0] and cells == list(map(str, range(len(cells)))):
        return True  # pandas numbers the columns that have no names.
    if _numbers_in(row) + sum(map(is_missing, cells)) >= len(cells):
        return False
    starts_as_data = _NEARLY_A_NUMBER.match(cells[0]) or is_missing(cells[0])
    is_as_wide = len(row.cells) == len(last.cells) or len(cells) == len(last.filled)
    return not (starts_as_data and is_as_wide and _numbers_in(row) >= _numbers_in(last) - 1)


def _numbers_in(row: Row) -> int:
    return sum(not np.isnan(_number(cell)) for cell in row.cells)


def _labelled_rows(rows: list[Row], path: Path, item: str) -> list[Column]:
    """The last rows, each with its name in its first cell."""

    def is_series(row: Row) -> bool:
        return len(row.cells) == len(rows[-1].cells) and 2 * _numbers_in(row) > len(row.filled)

    data = list(takewhile(is_series, reversed(rows)))[::-1]
    if not data:
        values = "gains" if item == "subcarrier" else f"{item}s"
        raise InputError(f"{path} holds no {values}; give a row or a column of numbers")
    if dirty := next((row for row in data if re.search(r"\d\.\d", row.filled[0])), None):
        raise InputError(f"{_place(path, dirty, dirty.filled[0])}, which is no number; correct it")
    cells = _rectangle(data, path, item)
    used = np.flatnonzero((cells != "").any(axis=0))
    names, cells = cells[:, used[0]].tolist(), cells[:, used[0] + 1 : used[-1] + 1].T
    return columns_of(
        np.vectorize(_number, [np.complex128])(cells),
        names,
        lambda row, column: _place(path, data[column], cells[row, column]),
    )


def _rectangle(rows: list[Row], path: Path, item: str) -> np.ndarray:
    first = rows[0]
    for row in rows:
        if len(row.cells) != len(first.cells) and len(row.filled) != len(first.filled):
            raise InputError(
                f"{path}: line {row.line} has a length of {len(row.filled)}, and line {first.line} "
                f"of {len(first.filled)}; give one row, or one line for each {item}"
            )
    width = max(len(row.cells) for row in rows)
    return np.array([row.cells + [""] * (width - len(row.cells)) for row in rows], object)


def _names(lines: list[str], used: list[int], width: int, path: Path) -> list[str]:
    """From the last line above the data, if it has a name for each column. It may be a remark."""
    header = next((line for line in reversed(lines) if line.strip(PADDING)), "")
    header = re.sub(r"^ *[#%]+ *(?=[^\s,;])", "", header)
    row = next(read_rows(io.StringIO(header), path), Row(0, []))
    if re.search(r"(?<![^\W_])\d+[_ ]*db", header, re.IGNORECASE):
        return []  # A title such as "SNR 20 dB" tells nothing of the unit.
    for place, name in enumerate(row.cells):
        if (
            place not in used
            and role_of(name) in (Role.GAIN, Role.REAL, Role.IMAGINARY)
            and len(row.cells) == width
        ):
            raise InputError(f"{path}: the column {name!r:.40} is empty; fill it in, or remove it")
    if len(used) == 1:
        return [" ".join(row.filled)]
    if len(row.filled) == len(used):
        return row.filled
    is_aligned = len(row.filled) == len(used) - 1 and row.cells[used[0] : used[0] + 1] == [""]
    return ["", *row.filled] if is_aligned else []


def _warn_of_gaps(data: list[Row], lines: list[str], path: Path) -> None:
    """With no index, a lost value would renumber all that follow."""
    span = range(data[0].line, data[-1].line)
    empty = [number for number in span if not lines[number - 1].strip(PADDING)]
    if empty and (len(empty) == 1 or len(empty) != len(data) - 1):
        warn(
            f"{path}: skipped the empty line {empty[0]}"
            + f" and {len(empty) - 1} more" * (len(empty) > 1)
            + f"; {_RENUMBERED}"
        )


def _number(cell: str) -> complex:
    try:
        # Python would read 1_1 as 11, a spreadsheet's negative (3) as 3, and j as a number.
        if not re.search(r"_|[\d.]\)", cell) and re.search(r"\d|inf", cell, re.IGNORECASE):
            return complex(re.sub(r"\*?[iI](?=\)?$)", "j", cell))
    except ValueError:
        pass
    return complex("nan")


def _place(path: Path, row: Row, cell: str) -> str:
    return f"{path}: line {row.line} holds " + (f"{cell!r:.40}" if cell else "an empty cell")
