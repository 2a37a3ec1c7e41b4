"""The manifest of a delivered folder: all that a script needs to know about it."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from spherecore import Design
from spherecore_hdl.export.rendering import LICENSE
from spherecore_hdl.export.rtl import Rtl, merged

MANIFEST_VERSION = 1


def manifest_of(cores: Sequence[Rtl]) -> dict[str, Any]:
    """Describe some cores of one design."""
    design = cores[0].top.design
    return {
        "format_version": MANIFEST_VERSION,
        "generator": f"spherecore {version('spherecore')}",
        "license": LICENSE,
        "name": design.name,
        "clock_mhz": design.hardware.clock_mhz,
        **merged(core.top.manifest for core in cores),
        "channels": _channels(design),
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


def listed_files(manifest: Path) -> set[str]:
    """The files of each core in an earlier delivery, or none if its manifest cannot be read."""
    try:
        entries = json.loads(manifest.read_bytes()).values()
        cores = [entry for entry in entries if isinstance(entry, dict) and "module" in entry]
        endings = "in.hex", "out.hex", "diagram.svg", "timing.svg"
        named = {f"{core['module']}_{ending}" for core in cores for ending in endings}
        listed = (name for core in cores for name in (*core["sources"], *core["rom_files"]))
        return named | {name for name in listed if isinstance(name, str)}
    except (AttributeError, OSError, LookupError, TypeError, ValueError):
        return set()


def _channels(design: Design) -> list[dict[str, object]]:
    return [
        {
            "subcarrier": channel.subcarrier,
            "ask": channel.ask,
            "unshaped_bits": channel.unshaped_bits,
            "gain": channel.gain,
            "weight": weight,
        }
        for channel, weight in zip(design.channels, design.weights, strict=True)
    ]
