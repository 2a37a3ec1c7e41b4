"""The Verilog of a core, and of the example that instantiates several."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from spherecore import Design
from spherecore._support.progress import Progress, silent, time_left
from spherecore_hdl.catalog import spec_of
from spherecore_hdl.export.example import Example
from spherecore_hdl.export.rendering import render
from spherecore_hdl.export.verilog import convert
from spherecore_hdl.spec import CoreSpec

_LONG_SECONDS = 10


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


def rtl_of(design: Design, core: str, progress: Progress = silent) -> Rtl:
    """Convert one core to Verilog. Recent ones are remembered.

    Args:
        design: The design.
        core: The core's name.
        progress: Is told how long a large core will take.

    Returns:
        Its files.
    """
    top = spec_of(design, core)
    if not (remembered := _memory_of(top)):
        remembered.append(_convert(top, progress))
    return remembered[0]


def example_of(cores: Sequence[Rtl]) -> dict[str, str]:
    """Write the module `NAME_example`, which instantiates some cores of one design.

    Args:
        cores: The cores.

    Returns:
        The name and text of its file, and of all the files that it needs.
    """
    design, example = cores[0].top.design, Example([core.top for core in cores])
    files = {f"{design.name}_example.v": render("example.v", name=design.name, example=example)}
    return merged(core.files for core in cores) | files


def merged(parts: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Cores may share a ROM or a fact, but one must never take the place of another's."""
    merged: dict[str, Any] = {}
    for part in parts:
        for key, value in part.items():
            if merged.setdefault(key, value) != value:
                raise ValueError(f"two cores differ in what they call {key}")
    return merged


@lru_cache(maxsize=8)
def _memory_of(top: CoreSpec) -> list[Rtl]:
    return []


def _convert(top: CoreSpec, progress: Progress) -> Rtl:
    def forecast(seconds: float) -> None:
        if seconds > _LONG_SECONDS:
            progress(f"Generating the {top.name}: {time_left(seconds)}")

    name = top.design.name
    converted = convert(
        top.build(), name, f"{top.module}_core", top.design.hardware, forecast, top.rom_prefix
    )
    sources = {
        **({f"{name}_rom.v": render("rom.v", name=name)} if _reads_files(top.design) else {}),
        f"{top.module}_core.v": render("core.v", top=top, body=converted.verilog),
        f"{top.module}.v": render("top.v", name=name, top=top),
    }
    return Rtl(top, sources, converted.rom_files)


def _reads_files(design: Design) -> bool:
    return design.hardware.rom_format != "inline"
