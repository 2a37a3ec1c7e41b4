"""Running a core on a batch of packets, with no Python in the loop over clocks."""

import struct
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from spherecore_hdl.export.delivery import Rtl
from spherecore_hdl.lib.streams import Packet
from spherecore_sim.rtl.processes import run_program
from spherecore_sim.rtl.verilator import build_program

_HEADER = struct.Struct("=IQ")


def run_batch(rtl: Rtl, packets: Sequence[Packet]) -> list[Packet]:
    top = rtl.top
    sizes = {
        "IN_BYTES": top.inputs.beat_bytes,
        "OUT_BYTES": top.outputs.beat_bytes,
        "OUT_BEATS": top.outputs.beats,
        "IN_USER_BITS": top.inputs.user_bits,
        "TIMEOUT": top.timeout_clocks,
    }
    defines = "".join(f"#define {name} {size}\n" for name, size in sizes.items())
    harness = defines + Path(__file__).with_name("harness.cpp").read_text()
    program = build_program(rtl.sources | {"harness.cpp": harness}, ["--top-module", top.module])
    with TemporaryDirectory(prefix="spherecore") as name:
        folder = Path(name)
        for file, text in rtl.rom_files.items():
            (folder / file).write_text(text)
        records = (_HEADER.pack(len(packet.data), packet.user) + packet.data for packet in packets)
        (folder / "in").write_bytes(b"".join(records))
        run_program([program, "in", "out"], folder)
        return list(_parse((folder / "out").read_bytes()))


def _parse(records: bytes) -> Iterator[Packet]:
    end = 0
    while end < len(records):
        length, user = _HEADER.unpack_from(records, end)
        end += _HEADER.size + length
        yield Packet(records[end - length : end], user >> 1, bool(user & 1))
