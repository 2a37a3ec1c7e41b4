"""What the delivered Verilog takes on a device, and how fast it runs there."""

from dataclasses import dataclass
from typing import Literal, get_args

from spherecore import Design, DesignError
from spherecore._support.progress import Progress, silent
from spherecore_fpga.devices import Device
from spherecore_fpga.flow import CriticalPath, check_fit, route, synthesise
from spherecore_fpga.tools import FIRST_RUN, tool_version
from spherecore_hdl.catalog import ROLES
from spherecore_hdl.export.delivery import CLOCK_MHZ, example_of, rtl_of
from spherecore_hdl.shaping.plan import plan_of

# "loopback" is the delivered example: both cores on one device.
Target = Literal["shaper", "deshaper", "loopback"]
TARGETS: tuple[Target, ...] = get_args(Target)


@dataclass(frozen=True)
class Implementation:
    """Routed figures. Where the family has no router, the counts are those of synthesis."""

    luts: int
    flip_flops: int
    block_rams: int
    fmax_mhz: float | None = None
    gbit_per_s: float | None = None
    critical_path: CriticalPath | None = None


def tool_versions(device: Device) -> dict[str, str]:
    return {tool: tool_version(tool) for tool in ("yosys", device.family.router) if tool}


def implement(
    design: Design, target: Target, device: Device, seed: int = 1, progress: Progress = silent
) -> Implementation:
    tool_versions(device)
    progress(f"Generating the {target}")
    top, files = _sources(design, target, device)
    progress(f"Synthesising the {target} ({FIRST_RUN})")
    netlist = synthesise(top, files, device.family)
    if not device.family.router:
        return Implementation(netlist.luts, netlist.flip_flops, netlist.block_rams)

    check_fit(target, netlist, device)
    progress(f"Placing and routing the {target}")
    options = [*device.router_options, "--freq", str(CLOCK_MHZ), "--timing-allow-fail"]
    routed, plan = route(netlist, [*options, "--seed", str(seed)], {}), plan_of(design)
    return Implementation(
        luts=routed.report["utilization"][device.family.logic_site]["used"],
        flip_flops=netlist.flip_flops,
        block_rams=netlist.block_rams,
        fmax_mhz=routed.fmax_mhz,
        gbit_per_s=round(routed.fmax_mhz * max(plan.table.rates) / plan.rounds / 1000, 3),
        critical_path=routed.critical_path,
    )


def _sources(design: Design, target: Target, device: Device) -> tuple[str, dict[str, str]]:
    cores = [rtl_of(design, role) for role in ROLES if target in (role, "loopback")]
    pins = sum(port.width for port in cores[0].top.ports)
    if device.pins and pins > device.pins:
        raise DesignError(
            f"the {target} has {pins} port bits, and the {device.name} has {device.pins} pins to "
            "route them to; under [hardware], lower lanes"
        )
    if target == "loopback":
        return f"{design.name}_example", cores[0].files | cores[1].files | example_of(design)
    return cores[0].top.module, cores[0].files
