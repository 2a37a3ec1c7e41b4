"""The files that an integrator receives."""

import json
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from spherecore import Design
from spherecore._support.output import remove_unedited, write_files
from spherecore._support.progress import Progress, silent
from spherecore_hdl.catalog import DEFAULT_GROUP, Selection, core_names
from spherecore_hdl.export.diagram import block_diagram
from spherecore_hdl.export.manifest import listed_files, manifest_of
from spherecore_hdl.export.rendering import SPDX, render
from spherecore_hdl.export.rtl import Rtl, example_of, merged, rtl_of
from spherecore_hdl.export.trace import stated_trace
from spherecore_hdl.export.waveform import waveform
from spherecore_hdl.lib.streams import Packet, PacketFormat
from spherecore_hdl.spec import CoreSpec

__all__ = ["Rtl", "generate", "rtl_of"]

_CLEAN_BLOCKS, _HOSTILE_BLOCKS = 16, 32


def generate(
    design: Design,
    folder: str | PathLike[str],
    *,
    cores: Selection = DEFAULT_GROUP,
    progress: Progress = silent,
) -> list[Path]:
    """Write a design's Verilog, ROM files, bench and datasheet.

    A folder holds one delivery of a design. Files of an earlier one that this one lacks are
    removed, unless somebody has edited them.

    Args:
        design: The design.
        folder: Where to write. It is made if it is missing.
        cores: The name of a core or of a group, or several such names. By default, the shaper and
            the deshaper.
        progress: Is told of each step, and how long a large core will take.

    Returns:
        The files that were written.

    Raises:
        DesignError: The design is past the limits of a core.
        InputError: A core is unknown, or a file in the way is not spherecore's own.
        ToolError: Yosys could not write the Verilog.
    """
    progress("Generating Verilog")
    rtls = [rtl_of(design, name, progress) for name in core_names(cores)]
    folder, files = Path(folder), _files_of(rtls)
    earlier = listed_files(folder / f"{design.name}.json")
    written = write_files(folder, files)
    remove_unedited(folder, earlier - files.keys())
    return written


def _files_of(cores: Sequence[Rtl]) -> dict[str, str]:
    tops = [core.top for core in cores]
    design, name = tops[0].design, tops[0].design.name
    sources, roms = merged(c.sources for c in cores), merged(c.rom_files for c in cores)
    vectors, manifest = merged(map(_vectors, tops)), manifest_of(cores)
    context = {
        "name": name,
        "hardware": design.hardware,
        "tops": tops,
        "reset": tops[0].reset,
        "facts": merged(top.facts for top in tops),
        "notes": merged(top.notes for top in tops),
        "manifest": manifest,
        "sources": list(sources),
        "roms": sorted(roms),
        "vectors": {file: text.count("\n") for file, text in vectors.items()},
    }
    templates = {
        f"{name}.md": "datasheet.md",
        f"{name}.core": "fusesoc.core",
        f"{name}.sdc": "clock.sdc",
        f"{name}_roms.tcl": "roms.tcl",
        f"{name}_tb.v": "bench.v",
        f"{name}_LICENSE.txt": "license.txt",
        "Makefile": "Makefile",
    }
    return {
        **sources,
        **dict(sorted(roms.items())),
        **{file: render(template, **context) for file, template in templates.items()},
        **example_of(cores),
        **vectors,
        **merged(map(_pictures, tops)),
        f"{name}.f": "".join(f"{source}\n" for source in sources),
        f"{name}.json": json.dumps(manifest, indent=2) + "\n",
    }


def _vectors(top: CoreSpec) -> dict[str, str]:
    stimulus = top.stimulus(seed=1)
    sent = stimulus.clean(_CLEAN_BLOCKS) + stimulus.hostile(_HOSTILE_BLOCKS)
    return {
        f"{top.module}_in.hex": _beat_lines(sent, top.inputs),
        f"{top.module}_out.hex": _beat_lines(top.answer(sent), top.outputs),
    }


def _beat_lines(packets: Sequence[Packet], shape: PacketFormat) -> str:
    """One beat a line, as {keep, user, bad, last, data}."""
    lines, digits = [], -(-(shape.keep_bits + shape.user_bits + 2 + shape.beat_bits) // 4)
    for packet in packets:
        for data, last, user, keep in shape.beats_of(packet, flagged=True):
            marks = (keep << shape.user_bits + 1 | user) << 1 | last
            lines.append(f"{marks << shape.beat_bits | data:0{digits}x}\n")
    return "".join(lines)


def _pictures(top: CoreSpec) -> dict[str, str]:
    title = f"The {top.name}: one block" + ", at the longest latency" * (not top.fixed_latency)
    samples = stated_trace(top, top.stimulus(seed=1).clean(1)[0])
    drawn = {"diagram": block_diagram(top), "timing": waveform(top, title, samples)}
    return {f"{top.module}_{kind}.svg": f"<!-- {SPDX} -->\n{svg}" for kind, svg in drawn.items()}
