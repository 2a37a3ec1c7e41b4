"""Opening text as people save it: with a byte-order mark, in UTF-16, or in a legacy code page."""

import codecs
import io
from pathlib import Path

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def open_text(path: Path) -> io.TextIOWrapper:
    """Open a file whose meaning is all in ASCII, with any kind of line ending.

    Other characters can only be comments or mistakes, so a code page need not be guessed:
    what does not decode becomes U+FFFD, which no parser here accepts as data.
    """
    file = path.open("rb")
    return io.TextIOWrapper(file, encoding=_encoding(file.peek(4)[:4]), errors="replace")


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if start[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if start[:1] == b"\0" else "utf-8-sig"
