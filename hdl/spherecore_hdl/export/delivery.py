"""The files that an integrator receives."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property, lru_cache
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from spherecore import Design
from spherecore._support.output import remove_unedited, write_files
from spherecore_hdl.catalog import ROLES, Role, Top, build_core
from spherecore_hdl.export.verilog import convert
from spherecore_hdl.lib.streams import PacketFormat
from spherecore_hdl.shaping.plan import plan_of
from spherecore_hdl.shaping.stimulus import Packet, StreamModel, Traffic

MANIFEST_VERSION = 1
CLOCK_MHZ = 140
_CLEAN_BLOCKS, _HOSTILE_BLOCKS = 16, 32

_TEMPLATES = Environment(
    loader=PackageLoader(__package__),
    undefined=StrictUndefined,
    keep_trailing_newline=True,
    trim_blocks=True,
    lstrip_blocks=True,
)


def generate(design: Design, folder: str | PathLike[str]) -> list[Path]:
    """Write a design's Verilog, ROM files, bench and datasheet. Returns the files."""
    folder, files = Path(folder), Delivery(design).files
    earlier_roms = _listed_roms(folder / f"{design.name}.json")
    written = write_files(folder, files)
    remove_unedited(folder, earlier_roms - files.keys())
    return written


@dataclass(frozen=True)
class Rtl:
    """What it takes to build one core. Every tool in the project is given these same files."""

    top: Top
    sources: dict[str, str]
    rom_files: dict[str, str]

    @property
    def files(self) -> dict[str, str]:
        return self.sources | self.rom_files


@lru_cache(maxsize=4)
def rtl_of(design: Design, role: Role) -> Rtl:
    core = build_core(design, role)
    top = Top.of(design, role, core)
    converted = convert(core, design.name, f"{top.module}_core")
    sources = {
        f"{design.name}_rom.v": _render("rom.v", design),
        f"{top.module}_core.v": _render("core.v", design, top=top, body=converted.verilog),
        f"{top.module}.v": _render("top.v", design, top=top),
    }
    return Rtl(top, sources, converted.rom_files)


def example_of(design: Design) -> dict[str, str]:
    tops = [rtl_of(design, role).top for role in ROLES]
    return {f"{design.name}_example.v": _render("example.v", design, tops=tops)}


@dataclass(frozen=True)
class Delivery:
    design: Design

    @cached_property
    def files(self) -> dict[str, str]:
        name = self.design.name
        shaper, deshaper = cores = [rtl_of(self.design, role) for role in ROLES]
        sources, roms = shaper.sources | deshaper.sources, shaper.rom_files | deshaper.rom_files
        vectors = self._vectors([core.top for core in cores])
        context = {
            "tops": [core.top for core in cores],
            "sources": list(sources),
            "roms": sorted(roms),
            "vectors": {file: text.count("\n") for file, text in vectors.items()},
            "clock_mhz": CLOCK_MHZ,
        }
        templates = {
            f"{name}.md": "datasheet.md",
            f"{name}.core": "fusesoc.core",
            f"{name}.sdc": "clock.sdc",
            f"{name}_tb.v": "bench.v",
            "Makefile": "Makefile",
        }
        return {
            **sources,
            **dict(sorted(roms.items())),
            **{file: _render(each, self.design, **context) for file, each in templates.items()},
            **example_of(self.design),
            **vectors,
            f"{name}.f": "".join(f"{source}\n" for source in sources),
            f"{name}.json": json.dumps(self._manifest(cores), indent=2) + "\n",
        }

    def _vectors(self, tops: list[Top]) -> dict[str, str]:
        model, files = StreamModel(self.design), {}
        for top in tops:
            traffic = Traffic(model, top.role, seed=1)
            sent = traffic.clean(_CLEAN_BLOCKS) + traffic.hostile(_HOSTILE_BLOCKS)
            answers = model.answer(top.role, sent)
            files[f"{top.module}_in.hex"] = _beat_lines(sent, top.inputs)
            files[f"{top.module}_out.hex"] = _beat_lines(answers, top.outputs)
        return files

    def _manifest(self, cores: list[Rtl]) -> dict[str, Any]:
        plan = plan_of(self.design)
        return {
            "format_version": MANIFEST_VERSION,
            "generator": f"spherecore {version('spherecore')}",
            "name": self.design.name,
            "fingerprint": plan.table.fingerprint,
            "message_bits": plan.table.rates,
            "amplitudes_per_block": plan.table.length,
            "lanes": plan.lanes,
            "table_bits": plan.table_bits,
            "design": self.design.model_dump(exclude_none=True),
        } | {
            core.top.role: {
                "module": core.top.module,
                "latency_clocks": core.top.latency,
                "input_beats": core.top.inputs.beats,
                "output_beats": core.top.outputs.beats,
                "ports": [asdict(port) for port in core.top.ports],
                "sources": list(core.sources),
                "rom_files": sorted(core.rom_files),
            }
            for core in cores
        }


def _listed_roms(manifest: Path) -> set[str]:
    try:
        cores = json.loads(manifest.read_bytes())
        return {name for role in ROLES for name in cores[role]["rom_files"]}
    except (OSError, LookupError, TypeError, ValueError):
        return set()


def _render(template: str, design: Design, **context: object) -> str:
    plan = plan_of(design)
    return _TEMPLATES.get_template(f"{template}.jinja").render(
        design=design, name=design.name, plan=plan, table=plan.table, **context
    )


def _beat_lines(packets: Sequence[Packet], shape: PacketFormat) -> str:
    """One beat a line, as {rate, bad, last, data}."""
    lines, digits = [], -(-(shape.rate_bits + 2 + shape.beat_bits) // 4)
    for packet in packets:
        beats = shape.split(packet.data)
        for left, beat in zip(reversed(range(len(beats))), beats, strict=True):
            marks = packet.rate << 2 | packet.bad << 1 | (left == 0)
            lines.append(f"{marks << shape.beat_bits | beat:0{digits}x}\n")
    return "".join(lines)
