"""What the delivered Verilog takes on a device, and how fast it runs there."""

from dataclasses import dataclass

from spherecore import Design, DesignError
from spherecore._support.arguments import as_whole
from spherecore._support.progress import Progress, silent
from spherecore_fpga.devices import Device
from spherecore_fpga.flow import CriticalPath, check_fit, route, synthesise_for
from spherecore_fpga.tools import FIRST_RUN, tool_version
from spherecore_hdl.catalog import core_names
from spherecore_hdl.export.rtl import Rtl, example_of, rtl_of

# The delivered example, which has the shaper and the deshaper on one device.
LOOPBACK = "loopback"


@dataclass(frozen=True)
class Implementation:
    """Routed figures. Where the family has no router, the counts are those of synthesis."""

    luts: int
    flip_flops: int
    block_rams: int
    multipliers: int
    fmax_mhz: float | None = None
    gbit_per_s: float | None = None
    critical_path: CriticalPath | None = None
    # In an idle core, at the routed clock. Where it varies, this is the most.
    latency_us: float | None = None


def tool_versions(device: Device) -> dict[str, str]:
    """The version of each tool that a device's flow runs."""
    return {tool: tool_version(tool) for tool in ("yosys", device.family.router) if tool}


def implement(
    design: Design, target: str, device: Device, seed: int = 1, progress: Progress = silent
) -> Implementation:
    """Synthesise, place and route one core. The results are cached.

    Args:
        design: The design.
        target: The name of a core, or of a group to build together, or `LOOPBACK`.
        device: The device.
        seed: The placer's seed.
        progress: Is told of each step.

    Returns:
        What it takes, and how fast it runs.

    Raises:
        DesignError: It does not fit the device.
        InputError: There is no such core.
        ToolError: A tool is missing, or has failed.
    """
    seed = as_whole("seed", seed, 1, 2**31 - 1)
    tool_versions(device)
    progress(f"Generating the {target}")
    names = core_names() if target == LOOPBACK else core_names(target)
    cores = [rtl_of(design, name, progress) for name in names]
    latency = sum(core.top.latency for core in cores)
    top, files = _sources(cores, target, device)
    progress(f"Synthesising the {target} ({FIRST_RUN})")
    netlist = synthesise_for(top, files, device)
    if not device.family.router:
        return Implementation(
            netlist.luts, netlist.flip_flops, netlist.block_rams, netlist.multipliers
        )

    check_fit(target, netlist, device)
    progress(f"Placing and routing the {target}")
    clock = f"{design.hardware.clock_mhz:g}"
    options = [*device.router_options, "--freq", clock, "--timing-allow-fail"]
    routed = route(netlist, [*options, "--seed", str(seed)], {}, device.ram_sites)
    bits_per_clock = min(core.top.rating[0] for core in cores)
    return Implementation(
        luts=routed.report["utilization"][device.family.logic_site]["used"],
        flip_flops=netlist.flip_flops,
        block_rams=netlist.block_rams,
        multipliers=netlist.multipliers,
        fmax_mhz=routed.fmax_mhz,
        gbit_per_s=round(routed.fmax_mhz * bits_per_clock / 1000, 3),
        critical_path=routed.critical_path,
        latency_us=round(latency / routed.fmax_mhz, 3),
    )


def _sources(cores: list[Rtl], target: str, device: Device) -> tuple[str, dict[str, str]]:
    pins = sum(port.width for port in cores[0].top.ports)
    if device.pins and pins > device.pins:
        raise DesignError(
            f"the {target} has {pins} port bits, and the {device.name} has {device.pins} pins to "
            "route them to; under [hardware], lower lanes"
        )
    if len(cores) > 1:
        return f"{cores[0].top.design.name}_example", example_of(cores)
    return cores[0].top.module, cores[0].files
