"""The shaped file: a header, then each block's amplitudes with a checksum.

Most damage to a block leaves another valid codeword, so only a checksum can find it.
"""

import struct
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Octets
from spherecore.errors import InputError, NotACodewordError
from spherecore.files.chunks import Chunk, blocks_for, blocks_per_chunk
from spherecore.files.formats import SHAPED_MAGIC
from spherecore.shaper import Shaper

VERSION = 1
_FIELDS = struct.Struct("<8sIII8sQ32s")
_HEADER_BYTES = _FIELDS.size + 4


class Header(NamedTuple):
    amplitudes_per_block: int
    message_bits: int
    fingerprint: bytes
    length: int
    sha256: bytes

    @property
    def blocks(self) -> int:
        return blocks_for(self.length, self.message_bits)

    def write(self, file: BinaryIO) -> None:
        fields = _FIELDS.pack(SHAPED_MAGIC, VERSION, *self)
        file.seek(0)
        file.write(fields + zlib.crc32(fields).to_bytes(4, "little"))

    @classmethod
    def read(cls, path: Path, shaper: Shaper) -> Self:
        """Refuse, before any work, a file that is not whole or not this shaper's."""
        with path.open("rb") as file:
            data = file.read(_HEADER_BYTES)
        if len(data) < _HEADER_BYTES:
            raise InputError(f"{path} is cut short inside its header; copy it again")
        _, version, *fields = _FIELDS.unpack(data[:-4])
        if version != VERSION:
            raise InputError(
                f"{path} has format version {version}, and this spherecore reads version "
                f"{VERSION}; upgrade spherecore, or copy the file again if it is damaged"
            )
        if zlib.crc32(data[:-4]) != int.from_bytes(data[-4:], "little"):
            raise InputError(f"{path} has a damaged header; copy it again")
        header = cls(*fields)
        header._check_design(path, shaper)
        header._check_size(path)
        return header

    def _check_design(self, path: Path, shaper: Shaper) -> None:
        if (
            self.fingerprint.hex() != shaper.fingerprint
            or self.amplitudes_per_block != shaper.amplitudes_per_block
            or self.message_bits not in shaper.rates
        ):
            raise InputError(
                f"{path} was shaped with another design: fingerprint {self.fingerprint.hex()}, "
                f"{self.message_bits} bits in {self.amplitudes_per_block} amplitudes. "
                f"{shaper.design.name} has fingerprint {shaper.fingerprint}; "
                "give the design that shaped the file"
            )

    def _check_size(self, path: Path) -> None:
        record, stored = _record(self.amplitudes_per_block), path.stat().st_size - _HEADER_BYTES
        excess = stored - self.blocks * record.itemsize
        if excess < 0:
            raise InputError(
                f"{path} is cut short: it holds {stored // record.itemsize:,} of its "
                f"{self.blocks:,} blocks; copy it again"
            )
        if excess:
            raise InputError(
                f"{path} is longer than its header says, by {excess:,} bytes; copy it again, "
                "in binary mode"
            )


def write_blocks(file: BinaryIO, chunks: Iterable[Octets]) -> None:
    """Leave room for the header, which is known only once the last block is."""
    file.seek(_HEADER_BYTES)
    first = 0
    for amplitudes in chunks:
        records = np.empty(len(amplitudes), _record(amplitudes.shape[1]))
        records["amplitudes"] = amplitudes
        records["checksum"] = _checksums(records, first)
        file.write(records.tobytes())
        first += len(records)


def read_blocks(path: Path, header: Header) -> Iterator[Chunk]:
    record = _record(header.amplitudes_per_block)
    step = blocks_per_chunk(header.amplitudes_per_block)
    with path.open("rb") as file:
        file.seek(_HEADER_BYTES)
        for first in range(0, header.blocks, step):

            def locate(row: int, first: int = first) -> str:
                start = _HEADER_BYTES + (first + row) * record.itemsize
                return f"block {first + row} (at byte {start})"

            records = np.fromfile(file, record, step)
            damaged = np.flatnonzero(records["checksum"] != _checksums(records, first)).tolist()
            if damaged:
                raise NotACodewordError(
                    f"{path}: {locate(damaged[0])} is damaged, for it fails its checksum; "
                    "copy the file again",
                    (first + damaged[0],),
                )
            yield Chunk(records["amplitudes"], locate, (first + len(records)) / header.blocks)


def _record(amplitudes_per_block: int) -> np.dtype[np.void]:
    return np.dtype([("amplitudes", "u1", (amplitudes_per_block,)), ("checksum", "<u4")])


def _checksums(records: NDArray[Any], first: int) -> list[int]:
    """Each starts from its block's number, so that a block in the wrong place fails too."""
    return list(map(zlib.crc32, records["amplitudes"], range(first, first + len(records))))
