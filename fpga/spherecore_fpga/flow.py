"""The two steps from Verilog to a routed design. Each is cached by what goes into it."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from spherecore import DesignError
from spherecore._support.cache import cached_build
from spherecore_fpga.devices import Device, Family, RamSite
from spherecore_fpga.floorplan import floorplan
from spherecore_fpga.tools import run_tool, tool_version


@dataclass(frozen=True)
class Netlist:
    """`folder` holds netlist.json and yosys.log."""

    folder: Path
    family: Family

    @property
    def luts(self) -> int:
        """Its LUTs, with carry cells and small RAMs counted by the LUTs that they take."""
        return self._count(self.family.luts)

    @property
    def flip_flops(self) -> int:
        """Its flip-flops."""
        return self._count(self.family.flip_flops)

    @property
    def block_rams(self) -> int:
        """Its block RAMs."""
        return self._count(self.family.block_rams)

    @property
    def block_ram_names(self) -> list[str]:
        """The names of those cells."""
        lines = (self.folder / "block_rams.txt").read_text().splitlines()
        return sorted(line.partition("/")[2] for line in lines)

    @property
    def multipliers(self) -> int:
        """Its DSP blocks."""
        return self._count(self.family.multipliers)

    def _count(self, weights: dict[str, int]) -> int:
        statistics = json.loads((self.folder / "cells.json").read_text())
        cells = statistics["design"]["num_cells_by_type"].items()
        return sum(
            n * w for cell, n in cells for kind, w in weights.items() if cell.startswith(kind)
        )


@dataclass(frozen=True)
class CriticalPath:
    """The two ends of a path, and its delay in cells and in wires."""

    start: str
    end: str
    logic_ns: float
    routing_ns: float


@dataclass(frozen=True)
class Routed:
    """`folder` holds report.json, the router's log, and whatever else it was asked for."""

    folder: Path

    @cached_property
    def report(self) -> dict[str, Any]:
        """The router's report."""
        return dict(json.loads((self.folder / "report.json").read_text()))

    @property
    def fmax_mhz(self) -> float:
        """The highest frequency of the slowest clock."""
        return float(round(min(clock["achieved"] for clock in self.report["fmax"].values()), 2))

    @property
    def critical_path(self) -> CriticalPath:
        """The slowest path from a register to a register."""
        clocked = (p for p in self.report["critical_paths"] if "async" not in p["from"] + p["to"])
        steps = max((p["path"] for p in clocked), key=lambda path: sum(s["delay"] for s in path))
        routes = [step for step in steps if step["type"] == "routing"]
        routing = sum(step["delay"] for step in routes)
        return CriticalPath(
            start=_readable(routes[0]["net"]),
            end=_readable(steps[-1]["to"]["cell"]),
            logic_ns=round(sum(step["delay"] for step in steps) - routing, 2),
            routing_ns=round(routing, 2),
        )


def synthesise_for(top: str, files: dict[str, str], device: Device) -> Netlist:
    """Like `synthesise`. Multipliers that the device has no DSP block left for become logic."""
    netlist = synthesise(top, files, device.family)
    excess = netlist.multipliers - device.multipliers
    return synthesise(top, files, device.family, excess) if excess > 0 else netlist


def synthesise(top: str, files: dict[str, str], family: Family, in_logic: int = 0) -> Netlist:
    """Run Yosys.

    Args:
        top: The top module.
        files: The text of each Verilog and ROM file, by its name.
        family: What to build for.
        in_logic: How many of the multipliers to keep out of DSP blocks.

    Returns:
        The netlist.

    Raises:
        ToolError: Yosys is missing, or has failed.
    """
    # Synthesis finds a product again in any arithmetic cell, but not in gates.
    divert = f"prep -flatten -top {top}\ntechmap t:$mul %R{in_logic}\n" if in_logic else ""
    script = (
        f"read_verilog {' '.join(name for name in files if name.endswith('.v'))}\n{divert}"
        f"{family.synthesis.format(top=top)}\n"
        "write_json netlist.json\n"
        "tee -q -o cells.json stat -json\n"
        f"select -write block_rams.txt {' '.join(f't:{kind}*' for kind in family.block_rams)}\n"
    )

    def build(folder: Path) -> None:
        _write(folder, files | {"synthesis.ys": script})
        run_tool("yosys", ["synthesis.ys"], folder)

    return Netlist(cached_build("synthesis", [tool_version("yosys"), script, files], build), family)


def route(
    netlist: Netlist, options: list[str], files: dict[str, str], ram_sites: Sequence[RamSite] = ()
) -> Routed:
    """Run nextpnr.

    Args:
        netlist: What to place and route.
        options: The router's options.
        files: The text of any files that they name.
        ram_sites: The device's block RAMs, for a decoder's floorplan.

    Returns:
        The routed design.

    Raises:
        ToolError: The router is missing, or has failed.
    """
    router = str(netlist.family.router)
    sites = floorplan(netlist.block_ram_names, ram_sites)

    def build(folder: Path) -> None:
        design = json.loads((netlist.folder / "netlist.json").read_text())
        for module in design["modules"].values():
            for name in sites.keys() & module["cells"].keys():
                module["cells"][name]["attributes"]["BEL"] = sites[name].name
        _write(folder, files | {"netlist.json": json.dumps(design)})
        arguments = [*options, "--json", "netlist.json", "--report", "report.json"]
        run_tool(router, arguments, folder)
        (folder / "netlist.json").unlink()

    inputs = [tool_version(router), netlist.folder.name, options, files, sites]
    return Routed(cached_build("routing", inputs, build))


def check_fit(what: str, netlist: Netlist, device: Device) -> None:
    """Refuse a netlist that is too large, before the router spends time on it.

    Args:
        what: What to call it in the error.
        netlist: The netlist.
        device: The device.

    Raises:
        DesignError: It needs more block RAM or logic than the device has.
    """
    if netlist.block_rams > device.block_rams:
        raise DesignError(
            f"the {what} needs {netlist.block_rams} block RAMs, and the {device.name} has "
            f"{device.block_rams}; under [table], raise cost_step or lower band_bits or "
            f"mantissa_bits, as `spherecore tune --device {device.name}` does, or lower lanes"
        )
    # These families have one flip-flop for each LUT.
    if (logic := max(netlist.luts, netlist.flip_flops)) > device.luts:
        raise DesignError(
            f"the {what} needs {logic:,} logic cells, and the {device.name} has "
            f"{device.luts:,}; lower lanes under [hardware], or mantissa_bits under [table]"
        )


def _write(folder: Path, files: dict[str, str]) -> None:
    for name, text in files.items():
        (folder / name).write_text(text)


def _readable(name: str) -> str:
    """Drop the trail of cell types that Yosys adds to a signal's name."""
    return re.split(r"_(?:TRELLIS|LUT4|CCU2C|PFUMX|SB)_|\$", name)[0] or name
