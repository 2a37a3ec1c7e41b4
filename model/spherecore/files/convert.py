"""Shaping and deshaping whole files, a chunk at a time."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import BinaryIO

import numpy as np

from spherecore._support.arguments import as_whole
from spherecore._support.arrays import Octets
from spherecore._support.progress import Progress, silent
from spherecore.codebook import codebook_of
from spherecore.design import limits
from spherecore.errors import InputError, NotACodewordError
from spherecore.files import lines, mat, npy, shaped
from spherecore.files.chunks import Chunk, blocks_for, blocks_per_chunk
from spherecore.files.destination import new_file
from spherecore.files.formats import format_for_name, format_of_content
from spherecore.shaper import Shaper
from spherecore.shaper.plain import why_not_a_codeword

# What `shape_file` can write.
FORMATS = ("shaped", "npy", "text", "csv", "mat")


@dataclass(frozen=True)
class Conversion:
    """What `shape_file` or `deshape_file` did.

    Attributes:
        format: The format of the file of blocks, one of `FORMATS`. CSV is read as "text".
        length: The bytes of data.
        blocks: The blocks that carry them.
        message_bits: The bits in each block.
    """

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

    Args:
        shaper: Its design gives the codebook.
        source: Any file, or a pipe.
        destination: The file to write, which appears whole or not at all.
        format: One of `FORMATS`. Without it, the endings .npy, .txt, .csv and .mat give bare
            blocks, and a name that promises no other format gives a shaped file.
        message_bits: One of the design's rates, by default the highest.
        overwrite: Whether to replace `destination` if it exists.
        progress: Called with the activity and the share of it that is done.

    Returns:
        The format, and how much was shaped.

    Raises:
        InputError: If an argument or a file cannot be used, such as the name `blocks.xlsx`.
    """
    source, destination = Path(source), Path(destination)
    format = format_for_name(destination, FORMATS, format)
    rate = shaper.message_bits if message_bits is None else as_whole("message_bits", message_bits)
    k = _rate(shaper, rate)
    size, length, digest = _within_limit(source, source.stat().st_size), 0, hashlib.sha256()

    def chunks(file: BinaryIO) -> Iterator[Octets]:
        nonlocal length
        while data := file.read(blocks_per_chunk(shaper.amplitudes_per_block) * k // 8):
            # A pipe has no size to check beforehand.
            length = _within_limit(source, length + len(data))
            digest.update(data)
            yield shaper.shape_bytes(data, k)
            progress("Shaping", length / max(size, length))

    with source.open("rb") as file, new_file(destination, source, overwrite=overwrite) as out:
        if format == "shaped":
            shaped.write_blocks(out, chunks(file))
            codebook = shaper.amplitudes_per_block, k, bytes.fromhex(shaper.fingerprint)
            shaped.Header(*codebook, length, digest.digest()).write(out)
        elif format in ("npy", "mat"):
            write_blocks = npy.write_blocks if format == "npy" else mat.write_blocks
            write_blocks(out, chunks(file), shaper.amplitudes_per_block)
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
    variable: str | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Conversion:
    """Write the data that `source` carries. Its content tells its format, whatever its name.

    Args:
        shaper: Its design must be the one that made the blocks.
        source: A shaped file, or bare blocks as text, .npy or .mat.
        destination: The file to write, which appears whole or not at all.
        message_bits: The rate of bare blocks, where the design has several.
        length: The bytes of data in bare blocks. Without it all their bits are written, and zeros
            fill the last byte.
        variable: The variable to read from a .mat file, where several could be blocks.
        overwrite: Whether to replace `destination` if it exists.
        progress: Called with the activity and the share of it that is done.

    Returns:
        The format, and how much was deshaped.

    Raises:
        InputError: If an argument or a file cannot be used.
        NotACodewordError: If a block is damaged, or is not of this design.

    Warns:
        UserWarning: If the file leaves a doubt, as an empty row amid the blocks does.
    """
    source, destination = Path(source), Path(destination)
    message_bits = None if message_bits is None else as_whole("message_bits", message_bits)
    length = None if length is None else as_whole("length", length)
    format, header = format_of_content(source), None
    if variable is not None and format != "mat":
        raise InputError(f"{source} is no .mat file, so it has no variables; leave that option out")
    if format == "shaped":
        header = shaped.Header.read(source, shaper)
        message_bits = _as_recorded(
            source, "message bits a block", header.message_bits, message_bits
        )
        length = _as_recorded(source, "bytes", header.length, length)
        chunks = shaped.read_blocks(source, header)
    elif format == "npy":
        chunks = npy.read_blocks(source, shaper.amplitudes_per_block)
    elif format == "mat":
        chunks = mat.read_blocks(source, shaper.amplitudes_per_block, variable)
    else:
        chunks = lines.read_blocks(source, shaper.amplitudes_per_block)
    k = _rate(shaper, message_bits)

    blocks, digest = 0, hashlib.sha256()
    with new_file(destination, source, overwrite=overwrite) as out:
        for chunk in chunks:
            data = _deshape(shaper, k, source, chunk, blocks)
            wanted = len(data) if length is None else min(len(data), length - out.tell())
            kept, padding = np.split(data, [wanted])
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


def _deshape(shaper: Shaper, message_bits: int, source: Path, chunk: Chunk, first: int) -> Octets:
    data, valid = shaper.try_deshape_bytes(chunk.amplitudes, message_bits)
    if valid.all():
        return np.frombuffer(data, np.uint8)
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
    return message_bits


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
