"""Which format a file has, by its content, and which one it should get, by its name."""

import re
from collections.abc import Sequence
from pathlib import Path

from numpy.lib.format import MAGIC_PREFIX as NPY_MAGIC

from spherecore.errors import InputError

SHAPED_MAGIC = b"\x89SPHERE\n"

_ENDINGS = {".shaped": "shaped", ".npy": "npy", ".txt": "text", ".csv": "csv", ".mat": "mat"}
# Endings that promise a format which spherecore does not write.
_FOREIGN_ENDING = """
    xls xlsx xlsm xlsb ods numbers tsv tab psv prn asc text json jsonl ndjson yaml yml toml xml ini
    npz h5 hdf hdf5 nc fits parquet feather arrow pkl pickle pt pth safetensors rds rdata sav dta
    db sqlite sql tdms sigmf sigmf-data sigmf-meta hex mem mif coe vcd v sv vhd vhdl m mlx fig slx
    py ipynb c h cpp zip gz tgz bz2 xz zst tar 7z rar pdf doc docx odt ppt pptx rtf md tex htm html
    png jpg jpeg gif bmp svg tif tiff webp wav flac ogg mp3 mp4 avi mkv mov
"""
_FOREIGN_CONTENT = {
    b"PK\3\4": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"\x89HDF": "a plain HDF5 file",
}


def format_for_name(path: Path, formats: Sequence[str], chosen: str | None = None) -> str:
    """The one of `formats` to write: `chosen`, or else what the name says, or else the first."""
    if chosen:
        if chosen not in formats:
            raise InputError(f"the format is {chosen!r}; give one of {', '.join(formats)}")
        return chosen
    ending = path.suffix.lower()
    format = _ENDINGS.get(ending, formats[0])
    if format not in formats or ending[1:] in _FOREIGN_ENDING.split():
        endings = ", ".join(ending for ending, format in _ENDINGS.items() if format in formats)
        raise InputError(
            f"cannot write {path} as a {path.suffix} file; end its name in one of {endings}, "
            "or keep the name and choose with --format"
        )
    return format


def format_of_content(path: Path) -> str:
    """One of "shaped", "npy", "mat" and "text", which includes CSV."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a folder, a pipe or a device; name a file to read")
    with path.open("rb") as file:
        start = file.read(128)
    if start and SHAPED_MAGIC.startswith(start[: len(SHAPED_MAGIC)]):
        return "shaped"
    if start.startswith(NPY_MAGIC):
        return "npy"
    if _is_mat(start, path.suffix.lower()):
        return "mat"
    for magic, kind in _FOREIGN_CONTENT.items():
        if start.startswith(magic):
            raise InputError(f"{path} is {kind}; save its numbers as CSV, .npy or .mat")
    return "text"


def _is_mat(start: bytes, ending: str) -> bool:
    # The opening words are only a custom, but they are all that a cut file has.
    if start[124:] in (b"\0\1IM", b"\1\0MI", b"\0\2IM") or re.match(rb"MATLAB \S+ MAT-file", start):
        return True
    # Version 4 has no header. It starts with a small number, in either byte order.
    return ending == ".mat" and (start[1:4] == bytes(3) or start[:3] in (b"\0\0\3", b"\0\0\4"))
