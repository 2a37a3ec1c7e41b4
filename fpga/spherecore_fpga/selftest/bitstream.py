"""Building the self-test for a board."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from spherecore import Design, DesignError
from spherecore._support.progress import Progress, silent
from spherecore_fpga.devices import DEVICES, ECP5_PLACER
from spherecore_fpga.flow import check_fit, route, synthesise_for
from spherecore_fpga.selftest.loops import loop_of
from spherecore_fpga.selftest.top import selftest_files
from spherecore_fpga.tools import FIRST_RUN, require, run_tool, tool_version

# Each board's platform in amaranth-boards, and the size of its ECP5.
BOARDS = {f"ulx3s-{size}f": (f"ULX3S_{size}F_Platform", size) for size in (25, 45, 85)}


@dataclass(frozen=True)
class Bitstream:
    """A board's configuration, the checksum of a pass, and the board's and the routed clock."""

    data: bytes
    checksum: int
    clock_mhz: float
    fmax_mhz: float


def build_bitstream(
    design: Design, board: str, progress: Progress = silent, cores: str | None = None
) -> Bitstream:
    """Synthesise, route and pack the self-test.

    Args:
        design: The design of the cores.
        board: One of `BOARDS`.
        progress: Is told of each step.
        cores: "shaping" or "modem". By default the latter, if the design has `[link.fixed_point]`.

    Returns:
        The bitstream.

    Raises:
        DesignError: The self-test does not fit the board, or is too slow for its clock.
        ToolError: A tool is missing, or has failed.
    """
    require("amaranth-boards")
    tool_version("nextpnr-ecp5")
    from amaranth_boards import ulx3s

    name, size = BOARDS[board]
    platform, device = getattr(ulx3s, name)(), DEVICES[f"ecp5-{size}k"]
    clock_mhz = platform.default_clk_frequency / 1e6
    progress("Generating the self-test")
    loop = loop_of(design, cores)
    top, files = selftest_files(loop, round(platform.default_clk_frequency))
    progress(f"Synthesising ({FIRST_RUN})")
    netlist = synthesise_for(top, files, device)
    check_fit("self-test", netlist, device)

    progress("Placing and routing")
    options = [f"--{size}k", "--package", f"CA{platform.package.replace('BG', 'BGA')}"]
    options += ["--speed", platform.speed, "--freq", str(clock_mhz), "--timing-allow-fail"]
    options += ["--lpf", "pins.lpf", "--textcfg", "top.config", *ECP5_PLACER]
    routed = route(netlist, options, {"pins.lpf": _pins(platform)}, device.ram_sites)
    if routed.fmax_mhz < clock_mhz:
        raise DesignError(
            f"the self-test reaches {routed.fmax_mhz} MHz, and the board's clock is {clock_mhz} "
            "MHz; under [table], set or lower mantissa_bits"
        )
    with TemporaryDirectory(prefix="spherecore") as scratch:
        folder = Path(scratch)
        (folder / "top.config").write_bytes((routed.folder / "top.config").read_bytes())
        run_tool("ecppack", ["--compress", "top.config", "top.bit"], folder)
        data = (folder / "top.bit").read_bytes()
    return Bitstream(data, loop.checksum, clock_mhz, routed.fmax_mhz)


def _pins(platform: Any) -> str:
    uart = platform.lookup("uart")
    resources = {
        "clk": platform.lookup(platform.default_clk),
        "button": platform.lookup("button_fire"),
        "uart_tx": next(signal for signal in uart.ios if signal.name == "tx"),
    } | {f"leds[{index}]": platform.lookup("led", index) for index in range(6)}
    lines = []
    for port, resource in resources.items():
        attributes = uart.attrs if port == "uart_tx" else resource.attrs
        lines.append(f'LOCATE COMP "{port}" SITE "{resource.ios[0].names[0]}";\n')
        lines.append(f'IOBUF PORT "{port}" {" ".join(map("=".join, attributes.items()))};\n')
    return "".join(lines)
