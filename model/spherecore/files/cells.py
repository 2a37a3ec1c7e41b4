"""A table of cells from text, as MATLAB, spreadsheets and instruments save it."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple, TextIO

from spherecore.errors import InputError

_MAX_LINE = 1 << 25
# The space keeps a row that starts with a spreadsheet's #N/A or ### from passing as a remark.
_REMARK = re.compile(r"(?<![#%])[#%]{1,2}(?: |$)")
_BRACKETS = re.compile(r"^\[+|\]+[,;]?$")
_SEPARATORS = str.maketrans(dict.fromkeys(";|\t", ",") | dict.fromkeys("\"'\x1a\ufeff", " "))
# What R, pandas, MATLAB, databases and spreadsheets write in place of a number.
_MISSING = re.compile(
    r"<?(n[./]?a\.?|nan|nat|null|none|nil|missing|undefined|err(or)?(:\d+)?)>?"
    r"|#[^\W\d][\w/]*[!?]|#DIV/0!|#N/?[AVD]|\\N|#{2,}|[-\u2013\u2014?.*]",
    re.IGNORECASE,
)


class Row(NamedTuple):
    """The cells on one line, which is numbered from 1. An empty cell is ""."""

    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return list(filter(None, self.cells))


def read_rows(file: TextIO, path: Path) -> Iterator[Row]:
    """Every row, empty or not, except for lines that hold only a remark."""
    for number, line in enumerate(iter(partial(file.readline, _MAX_LINE), ""), 1):
        if "\0" in line:
            raise InputError(
                f"{path} is not a shaped file, a .npy array, a .mat file or text; "
                "if it was one, it is damaged, so copy it again"
            )
        if len(line) == _MAX_LINE:
            raise InputError(
                f"{path}: line {number} is past the limit of {_MAX_LINE:,} characters; "
                "save a long vector as a column"
            )
        data, *remark = _REMARK.split(line, maxsplit=1) if "#" in line or "%" in line else [line]
        data = data.strip(" \n")
        if data or not remark:
            # Between brackets, as in MATLAB, a semicolon ends a row.
            for part in data.rstrip(";").split(";") if data.startswith("[") else [data]:
                yield Row(
                    number, _split(_BRACKETS.sub("", part) if "[" in line or "]" in line else part)
                )


def numbers_in(row: Row, path: Path) -> list[float]:
    """The values of a row's filled cells."""
    cells = row.filled
    try:
        if "_" not in "".join(cells):
            return list(map(float, cells))
    except ValueError:
        pass
    word = next(cell for cell in cells if not is_number(cell))
    fix = "fill it in" if is_missing(word) else "correct it, or start a remark with # and a space"
    raise InputError(f"{path}: line {row.line} holds {word!r:.40}, which is no number; {fix}")


def is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return "_" not in cell  # Python would read 1_1 as 11.


def is_missing(cell: str) -> bool:
    """Whether a cell marks a lost value, and so must not pass for a word of a title."""
    return bool(_MISSING.fullmatch(cell))


def _split(data: str) -> list[str]:
    inner = data.strip(" \t;")
    if ";" in inner or "\t" in inner:
        data = data.replace(",", ".")  # Spreadsheets with these separators may write 3.0 as 3,0.
    parts = data.translate(_SEPARATORS).split(",")
    return [cell for part in parts for cell in part.split() or [""]]
