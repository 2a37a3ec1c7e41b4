"""Routes the designs in the table of docs/fpga.md, and prints that table."""

from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from spherecore import Design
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
    "Latency, µs",
)


class Build(NamedTuple):
    """What one row of the table is for."""

    preset: str
    device: str
    target: str


_SHAPING = core_names()
BUILDS = [
    Build(preset, device, target)
    for preset, device, targets in (
        ("jess-3x44-steered-fast", "ecp5-85k", _SHAPING),
        ("jess-3x44-steered", "ecp5-25k", _SHAPING),
        ("ess-8ask-96-steered", "ice40-up5k", _SHAPING),
        ("jess-3x44-fast", "ecp5-85k", _SHAPING),
        ("jess-3x44", "ecp5-85k", _SHAPING),
        ("ess-8ask-96-ice40", "ice40-hx8k", _SHAPING),
        ("pas-3x264", "ecp5-85k", ("decoder", "modem")),
        ("jess-3x44-fast", "xilinx-7", _SHAPING),
    )
    for target in targets
]


def table_row(build: Build) -> str:
    """Route one build, and give its row in Markdown."""
    design = Design.load(build.preset)
    result = implement(design, build.target, DEVICES[build.device])
    counts = (
        f"{count:,}"
        for count in (result.luts, result.flip_flops, result.block_rams, result.multipliers)
    )
    speeds = ["-"] * 3
    if result.fmax_mhz:
        speeds = [f"{result.fmax_mhz:.1f}", f"{result.gbit_per_s:.2f}", f"{result.latency_us:.1f}"]
    return _line(f"`{build.preset}`", str(design.hardware.lanes), *build[1:], *counts, *speeds)


def _line(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    print(_line(*_HEADER), _line(*["---"] * len(_HEADER)), sep="\n", flush=True)
    # The largest builds take about 2 GB each.
    with ProcessPoolExecutor(2) as pool:
        for row in pool.map(table_row, BUILDS):
            print(row, flush=True)
