"""The files that an integrator receives."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from spherecore import Design
from spherecore._support.output import remove_unedited, write_files
from spherecore_hdl.catalog import DEFAULT_GROUP, Selection, core_names, spec_of
from spherecore_hdl.export.example import Example
from spherecore_hdl.export.verilog import convert
from spherecore_hdl.lib.streams import Packet, PacketFormat
from spherecore_hdl.spec import CoreSpec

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


def generate(
    design: Design, folder: str | PathLike[str], *, cores: Selection = DEFAULT_GROUP
) -> list[Path]:
    """Write a design's Verilog, ROM files, bench and datasheet.

    A folder holds one delivery of a design. Files of an earlier one that this one lacks are
    removed, unless somebody has edited them.

    Args:
        design: The design.
        folder: Where to write. It is made if it is missing.
        cores: The name of a core or of a group, or several such names. By default, the shaper and
            the deshaper.

    Returns:
        The files that were written.

    Raises:
        DesignError: The design is past the limits of a core.
        InputError: A core is unknown, or a file in the way is not spherecore's own.
        ToolError: Yosys could not write the Verilog.
    """
    folder, files = Path(folder), _files_of([rtl_of(design, name) for name in core_names(cores)])
    earlier = _listed_files(folder / f"{design.name}.json")
    written = write_files(folder, files)
    remove_unedited(folder, earlier - files.keys())
    return written


@dataclass(frozen=True)
class Rtl:
    """What it takes to build one core. Every tool in the project is given these same files.

    Attributes:
        top: The statement of the core, which names the top module and its ports.
        sources: The text of each Verilog file, by its name.
        rom_files: The same for the contents of the ROMs.
    """

    top: CoreSpec
    sources: dict[str, str]
    rom_files: dict[str, str]

    @property
    def files(self) -> dict[str, str]:
        """The sources and the ROM files."""
        return self.sources | self.rom_files


def rtl_of(design: Design, core: str) -> Rtl:
    """Convert one core to Verilog. Recent ones are remembered.

    Args:
        design: The design.
        core: The core's name.

    Returns:
        Its files.
    """
    return _convert(spec_of(design, core))


def example_of(cores: Sequence[Rtl]) -> dict[str, str]:
    """Write the module `NAME_example`, which instantiates some cores of one design.

    Args:
        cores: The cores.

    Returns:
        The name and text of its file, and of all the files that it needs.
    """
    design, example = cores[0].top.design, Example([core.top for core in cores])
    files = {f"{design.name}_example.v": _render("example.v", design, example=example)}
    return _merged(core.files for core in cores) | files


@lru_cache(maxsize=8)
def _convert(top: CoreSpec) -> Rtl:
    design = top.design
    converted = convert(top.build(), design.name, f"{top.module}_core")
    sources = {
        f"{design.name}_rom.v": _render("rom.v", design),
        f"{top.module}_core.v": _render("core.v", design, top=top, body=converted.verilog),
        f"{top.module}.v": _render("top.v", design, top=top),
    }
    return Rtl(top, sources, converted.rom_files)


def _files_of(cores: Sequence[Rtl]) -> dict[str, str]:
    tops = [core.top for core in cores]
    design, name = tops[0].design, tops[0].design.name
    sources, roms = _merged(c.sources for c in cores), _merged(c.rom_files for c in cores)
    vectors, manifest = _merged(map(_vectors, tops)), _manifest(design, cores)
    context = {
        "tops": tops,
        "facts": _merged(top.facts for top in tops),
        "fingerprint": manifest.get("fingerprint"),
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
        **{file: _render(each, design, **context) for file, each in templates.items()},
        **example_of(cores),
        **vectors,
        f"{name}.f": "".join(f"{source}\n" for source in sources),
        f"{name}.json": json.dumps(manifest, indent=2) + "\n",
    }


def _merged(parts: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Cores may share a ROM or a fact, but one must never take the place of another's."""
    merged: dict[str, Any] = {}
    for part in parts:
        for key, value in part.items():
            if merged.setdefault(key, value) != value:
                raise ValueError(f"two cores differ in what they call {key}")
    return merged


def _vectors(top: CoreSpec) -> dict[str, str]:
    stimulus = top.stimulus(seed=1)
    sent = stimulus.clean(_CLEAN_BLOCKS) + stimulus.hostile(_HOSTILE_BLOCKS)
    return {
        f"{top.module}_in.hex": _beat_lines(sent, top.inputs),
        f"{top.module}_out.hex": _beat_lines(top.answer(sent), top.outputs),
    }


def _manifest(design: Design, cores: Sequence[Rtl]) -> dict[str, Any]:
    return {
        "format_version": MANIFEST_VERSION,
        "generator": f"spherecore {version('spherecore')}",
        "name": design.name,
        **_merged(core.top.manifest for core in cores),
        "design": design.model_dump(exclude_none=True),
    } | {
        core.top.name: {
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


def _listed_files(manifest: Path) -> set[str]:
    """The files of each core in an earlier delivery."""
    try:
        entries = json.loads(manifest.read_bytes()).values()
        cores = [entry for entry in entries if isinstance(entry, dict) and "module" in entry]
        vectors = {f"{core['module']}_{side}.hex" for core in cores for side in ("in", "out")}
        listed = (name for core in cores for name in (*core["sources"], *core["rom_files"]))
        return vectors | {name for name in listed if isinstance(name, str)}
    except (AttributeError, OSError, LookupError, TypeError, ValueError):
        return set()


def _render(template: str, design: Design, **context: object) -> str:
    return _TEMPLATES.get_template(f"{template}.jinja").render(name=design.name, **context)


def _beat_lines(packets: Sequence[Packet], shape: PacketFormat) -> str:
    """One beat a line, as {user, bad, last, data}."""
    lines, digits = [], -(-(shape.user_bits + 2 + shape.beat_bits) // 4)
    for packet in packets:
        beats = shape.split(packet.data)
        for left, beat in zip(reversed(range(len(beats))), beats, strict=True):
            marks = packet.user << 2 | packet.bad << 1 | (left == 0)
            lines.append(f"{marks << shape.beat_bits | beat:0{digits}x}\n")
    return "".join(lines)
