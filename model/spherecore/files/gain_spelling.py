"""Respelling a text file of gains, so that no cell holds a space and every decimal has a point."""

import re
import unicodedata
from pathlib import Path

import numpy as np

from spherecore._support.text import open_text
from spherecore.errors import InputError

_NUMBER = r"(?:\d[\d.,]*|\.\d+)(?:[eE][-+]?\d+)?"
_SPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"[\u2212\u2013]", "-"),
        (r"^```.*", "#"),
        (r"^\s*(?:\w+ *= *)?(?:(?:np\.)?array\()?(?=\[)|(?<=\])\)", ""),  # h = np.array([1, 2])
        (r"np\.\w+\(([^()]*)\)", r"\1"),  # np.float64(1.0)
        (r"(?<=\d) \+ -", "-"),  # 1 + -2i
        (rf"(?<=[\d.]) *([-+]) *({_NUMBER}) ?\*?([ijIJ])\b", r"\1\2\3"),  # 1 + 2i
        (r"\+-", "-"),  # 1+-2j
        (r"\"( *[-+(]*\d+),(\d[^\",]*)\"", r"\1.\2"),  # "0,5"
        (r"\"( *[-+(]*\d+),(\d[^\",]*),(\d[^\",]*[ij]\)?)\"", r"\1.\2.\3"),
        (r"\|([hH][\w()\[\]]*)\|", r"abs_\1"),
        (r"(?<=[^\d\s,;|#%]) +(?=[(\[][^\W\d])", "_"),  # Gain (dB)
    )
]
_SPACE_IN_WORDS = re.compile(r"(?<=[^\W\d_]{2}) +(?=[^\s,;|#%])| +(?=[^\W\d_]{2})(?<=\w )")
_WITH_COMMA = r"[-+(]*\d+(?:,\d+)?(?:[eE][-+]?\d+)?(?:[-+]\d+(?:,\d+)?(?:[eE][-+]?\d+)?[ij]\)?)?"
_UNIT = re.compile(r'[ "(\[]*(-|#|dbm?|[kmg]?hz|deg\w*|rad|lin\w*|a\.u\.|[mu]?v)?[ ")\]]*', re.I)
PADDING = ' \t,;|"'
_MOST_TITLE_LINES = 100
# Fewer lines such as 0,5 and 1,2 cannot show that their first numbers count.
_LEAST_COUNTED = 4


def plain_lines(path: Path) -> list[str]:
    with open_text(path) as file:
        lines = [_respelled(line) for line in file.read().split("\n")]
    if any("\0" in line for line in lines):
        raise InputError(f"{path} is not text, a .npy array or a .mat file; save it as one of them")
    _join_units(lines)
    if _has_decimal_commas(lines, path):
        lines = [re.sub(r"(?<=\d),(?=\d)", ".", line) for line in lines]
    return lines


def _respelled(line: str) -> str:
    line = unicodedata.normalize("NFKC", line.replace("²", "^2"))
    for pattern, replacement in _SPELLINGS:
        line = pattern.sub(replacement, line)
    if re.search(r"[,;\t|\"]", line):
        line = _SPACE_IN_WORDS.sub("_", line)
    return line


def _join_units(lines: list[str]) -> None:
    """Move a line of units up into the names above it."""
    for index in range(1, min(len(lines), _MOST_TITLE_LINES)):
        names, units = (re.split(r"[,;\t|]", line) for line in lines[index - 1 : index + 1])
        is_header = len(names) == len(units) > 1 and all(
            re.search(r"[^\W\d]{2}|^\D$", n) for n in names
        )
        if is_header and any(units) and all(map(_UNIT.fullmatch, units)):
            joined = (
                f"{n.strip(PADDING)}_{u.strip(PADDING)}" for n, u in zip(names, units, strict=True)
            )
            lines[index - 1 : index + 1] = ",".join(joined), ""


def _has_decimal_commas(lines: list[str], path: Path) -> bool:
    """Beside semicolons and tabs, commas are decimal anyway. This decides for all other files."""
    bare = [line.strip(" \t;") for line in lines]
    starts = [index for index, line in enumerate(bare) if re.match(r"[-+(]*[\d.]+(?![\d-])", line)]
    data = [bare[index] for index in starts if not re.search(r"[^\W\d_]{2}", bare[index])]
    pattern = re.compile(rf"{_WITH_COMMA}(?:[ |]+{_WITH_COMMA})*")
    if not any("," in line for line in data) or not all(map(pattern.fullmatch, data)):
        return False
    if not all(re.fullmatch(r"-?\d+,(?:0|[1-9]\d*)", line) for line in data):
        return True
    # Two whole numbers on each line, or one number with a decimal comma?
    header = next((line for line in reversed(bare[: bare.index(data[0])]) if line), "")
    if re.fullmatch(r"[^,]*,[^,]+", header):
        return False
    first = np.array([line.partition(",")[0] for line in data], np.float64)
    if not (np.diff(first) > 0).all():
        return True
    if len(data) < _LEAST_COUNTED:
        raise InputError(
            f"{path}: {data[0]!r:.40} may be one number or two; "
            "write decimals with a point, or put a space after a separating comma"
        )
    return False
