"""`spherecore synth`: what the cores take on an FPGA, and how fast they run."""

from dataclasses import asdict

import click

from spherecore import Design
from spherecore_cli.core_option import core_option
from spherecore_cli.design_argument import design_argument
from spherecore_cli.display import print_json, print_table, show_progress
from spherecore_cli.options import json_flag
from spherecore_fpga.devices import DEVICES
from spherecore_fpga.implementation import LOOPBACK, Implementation, implement, tool_versions
from spherecore_hdl.catalog import CORES, GROUPS, MODEM, spec_of


@click.command()
@design_argument
@click.option(
    "--device",
    type=click.Choice(list(DEVICES), case_sensitive=False),
    default="ecp5-85k",
    show_default=True,
)
@core_option(
    **{
        LOOPBACK: "the shaper and the deshaper together on one device",
        MODEM: "the transmitter and the receiver, likewise",
    }
)
@click.option(
    "--seed", type=click.IntRange(1, 2**31 - 1), default=1, show_default=True, help="Placer's seed."
)
@json_flag
def command(design: Design, device: str, cores: list[str], seed: int, as_json: bool) -> None:
    """Synthesise, place and route the delivered Verilog, each core on its own.

    DESIGN is a preset or a TOML file. This needs the extra [fpga], and takes minutes; the results
    are cached. For xilinx-7 there is no router, so only the counts of synthesis are given.
    """
    part = DEVICES[device]
    with show_progress() as progress:
        results = {t: implement(design, t, part, seed, progress) for t in cores}
    routed, tools = part.family.router is not None, tool_versions(part)
    if as_json:
        about = {"device": device, "routed": routed, "speed_grade": part.speed_grade}
        about |= {"seed": seed, "lanes": design.hardware.lanes}
        print_json(about | {"tools": tools} | {t: asdict(r) for t, r in results.items()})
        return
    how = f"routed at speed grade {part.speed_grade}, seed {seed}"
    counts = ["Core", "LUTs", "Flip-flops", "Block RAMs", "Multipliers"]
    speeds = ["Fmax\n(MHz)", "Gbit/s", "Latency\n(µs)"]
    print_table(
        f"{design.name} on {device}: {how if routed else 'synthesis counts only, not routed'}",
        counts + speeds * routed,
        [[target, *_figures(result)] for target, result in results.items()],
    )
    for target, result in results.items():
        rated = GROUPS[target][-1] if target in GROUPS else target
        if routed and rated in CORES and (condition := spec_of(design, rated).rating[1]):
            click.echo(f"The {target}'s rate is for {condition}.")
        if path := result.critical_path:
            click.echo(f"Critical path of the {target}: {path.start} to {path.end}")
            click.echo(f"  {path.logic_ns} ns of logic and {path.routing_ns} ns of routing")
    if routed:
        click.echo(
            f"The device has {part.luts:,} LUTs, {part.block_rams} block RAMs and "
            f"{part.multipliers} multipliers. Any further multipliers count among the LUTs."
        )
    click.echo(f"Tools: {', '.join(f'{tool} {version}' for tool, version in tools.items())}")


def _figures(result: Implementation) -> list[str]:
    counts = [
        f"{count:,}"
        for count in (result.luts, result.flip_flops, result.block_rams, result.multipliers)
    ]
    if not result.fmax_mhz:
        return counts
    return [
        *counts,
        f"{result.fmax_mhz:.1f}",
        f"{result.gbit_per_s:.2f}",
        f"{result.latency_us:,.2f}",
    ]
