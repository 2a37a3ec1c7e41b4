"""Routes the designs in the table of docs/fpga.md, and prints that table."""

from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from spherecore import Design, HardwareOptions
from spherecore_fpga.devices import DEVICES
from spherecore_fpga.implementation import implement
from spherecore_hdl.catalog import core_names

_HEADER = (
    "Design",
    "Lanes",
    "Device",
    "Core",
    "LUTs",
    "Flip-flops",
    "Block RAMs",
    "DSPs",
    "MHz",
    "Gbit/s",
)


class Build(NamedTuple):
    """What one row of the table is for."""

    preset: str
    lanes: int
    device: str
    target: str


BUILDS = [
    *(Build("jess-3x44-steered", 1, "ecp5-25k", core) for core in core_names()),
    *(Build("ess-8ask-96-steered", 1, "ice40-up5k", core) for core in core_names()),
    *(Build("ess-8ask-96-steered", 1, "ice40-hx8k", core) for core in core_names()),
    *(Build("jess-3x44-fast", 33, "ecp5-85k", core) for core in core_names()),
    *(Build("jess-3x44", 12, "ecp5-85k", core) for core in core_names()),
    *(Build("jess-3x44", 1, "ecp5-85k", core) for core in core_names()),
    Build("jess-3x44", 1, "ecp5-85k", "loopback"),
    *(Build("ess-8ask-96-ice40", 1, "ice40-hx8k", core) for core in core_names()),
    *(Build("ess-8ask-96-ice40", 1, "ice40-up5k", core) for core in core_names()),
    *(Build("jess-3x44-fast", 33, "xilinx-7", core) for core in core_names()),
]


def table_row(build: Build) -> str:
    """Route one build, and give its row in Markdown."""
    design = Design.load(build.preset).replace(hardware=HardwareOptions(lanes=build.lanes))
    result = implement(design, build.target, DEVICES[build.device])
    counts = (
        f"{count:,}"
        for count in (result.luts, result.flip_flops, result.block_rams, result.multipliers)
    )
    speeds = (f"{result.fmax_mhz:.1f}", f"{result.gbit_per_s:.2f}") if result.fmax_mhz else "--"
    return _line(f"`{build.preset}`", *map(str, build[1:]), *counts, *speeds)


def _line(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    print(_line(*_HEADER), _line(*["---"] * len(_HEADER)), sep="\n", flush=True)
    # The largest builds take about 1 GB each.
    with ProcessPoolExecutor(2) as pool:
        for row in pool.map(table_row, BUILDS):
            print(row, flush=True)
