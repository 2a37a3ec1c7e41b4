"""Shaping and deshaping whole files, a chunk at a time."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import BinaryIO

import numpy as np

from spherecore._support.arrays import Amplitudes, Bits
from spherecore._support.progress import Progress, silent
from spherecore.codebook import codebook_of
from spherecore.design import limits
from spherecore.errors import InputError, NotACodewordError
from spherecore.files import lines, npy, shaped
from spherecore.files.chunks import Chunk, blocks_for, blocks_per_chunk
from spherecore.files.destination import new_file
from spherecore.shaper import Shaper
from spherecore.shaper.plain import why_not_a_codeword

FORMATS = ("shaped", "npy", "text", "csv")
_SUFFIXES = {".npy": "npy", ".txt": "text", ".csv": "csv"}


@dataclass(frozen=True)
class Conversion:
    """`length` bytes of data, and the `blocks` of `message_bits` each that carry them."""

    format: str
    length: int
    blocks: int
    message_bits: int


def shape_file(
    shaper: Shaper,
    source: str | PathLike[str],
    destination: str | PathLike[str],
    *,
    format: str | None = None,
    message_bits: int | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Conversion:
    """Shape the bytes of `source`, most significant bit first; zeros fill the last block.

    `format` is one of FORMATS. Without it, the endings .npy, .txt and .csv give bare blocks, and
    any other a shaped file. `message_bits` is one of the design's rates, by default the highest.
    """
    source, destination = Path(source), Path(destination)
    format = format or _SUFFIXES.get(destination.suffix.lower(), "shaped")
    if format not in FORMATS:
        raise InputError(f"the format is {format!r}; give one of {', '.join(FORMATS)}")
    k = _rate(shaper, shaper.message_bits if message_bits is None else message_bits)
    size, length, digest = _within_limit(source, source.stat().st_size), 0, hashlib.sha256()

    def chunks(file: BinaryIO) -> Iterator[Amplitudes]:
        nonlocal length
        while data := file.read(blocks_per_chunk(shaper.amplitudes_per_block) * k // 8):
            # A pipe has no size to check beforehand.
            length = _within_limit(source, length + len(data))
            digest.update(data)
            bits = np.unpackbits(np.frombuffer(data, np.uint8), count=blocks_for(len(data), k) * k)
            yield shaper.shape(bits.reshape(-1, k))
            progress("Shaping", length / max(size, length))

    with source.open("rb") as file, new_file(destination, source, overwrite=overwrite) as out:
        if format == "shaped":
            shaped.write_blocks(out, chunks(file))
            codebook = shaper.amplitudes_per_block, k, bytes.fromhex(shaper.fingerprint)
            shaped.Header(*codebook, length, digest.digest()).write(out)
        elif format == "npy":
            npy.write_blocks(out, chunks(file), shaper.amplitudes_per_block)
        else:
            lines.write_blocks(out, chunks(file), "," if format == "csv" else " ")
    return Conversion(format, length, blocks_for(length, k), k)


def deshape_file(
    shaper: Shaper,
    source: str | PathLike[str],
    destination: str | PathLike[str],
    *,
    message_bits: int | None = None,
    length: int | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Conversion:
    """Write the data that `source` carries. Its content tells its format, whatever its name.

    Bare blocks do not record their rate or their data's `length` in bytes. They need
    `message_bits` where the design has several rates. Without `length` all their bits are
    written, and zeros fill the last byte.
    """
    source, destination = Path(source), Path(destination)
    format, header = _detect(source), None
    if format == "shaped":
        header = shaped.Header.read(source, shaper)
        message_bits = _as_recorded(
            source, "message bits a block", header.message_bits, message_bits
        )
        length = _as_recorded(source, "bytes", header.length, length)
        chunks = shaped.read_blocks(source, header)
    else:
        chunks = (npy if format == "npy" else lines).read_blocks(
            source, shaper.amplitudes_per_block
        )
    k = _rate(shaper, message_bits)

    blocks, digest = 0, hashlib.sha256()
    with new_file(destination, source, overwrite=overwrite) as out:
        for chunk in chunks:
            data = np.packbits(_deshape(shaper, k, source, chunk, blocks))
            kept, padding = np.split(data, [len(data) if length is None else length - out.tell()])
            if padding.any():
                raise InputError(f"{source} holds data past {length:,} bytes; check the length")
            out.write(kept.data)
            digest.update(kept.data)
            blocks += len(chunk.amplitudes)
            progress("Deshaping", chunk.share_read)
        _check_blocks(source, blocks, k, length)
        if header and digest.digest() != header.sha256:
            raise InputError(f"{source} holds blocks of another shaped file; copy it again")
        return Conversion(format, out.tell(), blocks, k)


def _detect(source: Path) -> str:
    if source.exists() and not source.is_file():
        raise InputError(f"{source} is a folder, a pipe or a device; name a file to deshape")
    with source.open("rb") as file:
        start = file.read(len(shaped.MAGIC))
    if start and shaped.MAGIC.startswith(start):
        return "shaped"
    return "npy" if start.startswith(npy.MAGIC) else "text"


def _deshape(shaper: Shaper, message_bits: int, source: Path, chunk: Chunk, first: int) -> Bits:
    bits, valid = shaper.try_deshape(chunk.amplitudes, message_bits)
    if valid.all():
        return bits
    row = int(np.argmin(valid))
    block = [int(a) if float(a).is_integer() else a for a in chunk.amplitudes[row].tolist()]
    raise NotACodewordError(
        f"{source}: {chunk.locate(row)} is not a codeword of {shaper.design.name}: "
        f"{why_not_a_codeword(codebook_of(shaper.design), block, message_bits)}; "
        "check the block and the design",
        (first + row,),
    )


def _rate(shaper: Shaper, message_bits: int | None) -> int:
    if message_bits is None and len(shaper.rates) == 1:
        return shaper.message_bits
    if message_bits is None or message_bits not in shaper.rates:
        cause = (
            "bare blocks do not record their rate"
            if message_bits is None
            else f"{shaper.design.name} has no rate of {message_bits} bits a block"
        )
        raise InputError(f"{cause}; give --block-bits {' or '.join(map(str, shaper.rates))}")
    return int(message_bits)


def _within_limit(source: Path, length: int) -> int:
    if length > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{source} is past the limit of {limits.MAX_FILE_BYTES:,} bytes; shape it in parts"
        )
    return length


def _as_recorded(source: Path, unit: str, recorded: int, given: int | None) -> int:
    if given not in (None, recorded):
        raise InputError(f"{source} records {recorded} {unit}, not {given}; leave that option out")
    return recorded


def _check_blocks(source: Path, blocks: int, message_bits: int, length: int | None) -> None:
    if length is None and not blocks:
        raise InputError(f"{source} holds no blocks; check that it is the file you meant")
    if length is not None and blocks != blocks_for(length, message_bits):
        raise InputError(
            f"{source} holds {blocks:,} blocks, but {length:,} bytes take "
            f"{blocks_for(length, message_bits):,}; check the length, and that the file is whole"
        )
