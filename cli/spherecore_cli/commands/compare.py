"""`spherecore compare`: the hardware's throughput beside the model's."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from spherecore import Design
from spherecore_cli.design_argument import design_argument
from spherecore_cli.display import print_json, print_table, show_progress
from spherecore_cli.options import json_flag, output_option
from spherecore_cli.simulation import (
    check_header,
    check_rows,
    exit_on_mismatch,
    figure,
    report_of,
    simulation_options,
    with_modem,
)
from spherecore_fpga.devices import DEVICES
from spherecore_fpga.implementation import implement
from spherecore_hdl import generate
from spherecore_sim.rtl.checks import simulate
from spherecore_sim.speed.comparison import Projection, Throughput, compare, project


@click.command()
@design_argument
@simulation_options
@click.option(
    "--device",
    type=click.Choice([n for n, d in DEVICES.items() if d.family.router], case_sensitive=False),
    help="Route for this device, and use its clock.  [default: assume the design's clock_mhz]",
)
@output_option(None, "none")
@json_flag
def command(
    design: Design,
    cores: list[str],
    device: str | None,
    folder: Path | None,
    as_json: bool,
    **run: Any,
) -> None:
    """Simulate, and set the hardware's throughput beside the model's.

    DESIGN is a preset or a TOML file. With -o, the Verilog is kept there.
    """
    with show_progress() as progress:
        clocks: dict[str, float] = dict.fromkeys(cores, design.hardware.clock_mhz)
        if folder:
            generate(design, folder, cores=cores, progress=progress)
        for core in cores if device else ():
            routed = implement(design, core, DEVICES[str(device)], progress=progress)
            clocks[core] = routed.fmax_mhz or 0
        checks = simulate(design, progress=progress, cores=cores, **run)
        speeds = compare(design, checks, clocks, progress)
        progress("Working out the other lane counts")
        others = {core: project(design, core, speed) for core, speed in speeds.items()}
    clock = "routed" if device else "assumed"
    if as_json:
        report = report_of(checks, run["simulator"], run["seed"])
        print_json(
            report
            | {"clock": clock, "device": device}
            | {
                core: report[core]
                | asdict(speed)
                | {"other_lanes": [*map(asdict, others.get(core, []))]}
                for core, speed in with_modem(speeds).items()
            }
        )
    else:
        print_table(
            f"{design.name}: the Verilog on {run['simulator']}, beside the model",
            check_header(checks),
            check_rows(checks) + _speed_rows(speeds, f"routed on {device}" if device else clock),
        )
        _print_other_lanes({core: each for core, each in others.items() if each})
        if folder:
            click.echo(f"The Verilog is in {folder}")
    exit_on_mismatch(checks)


def _speed_rows(speeds: dict[str, Throughput], clock: str) -> list[list[str]]:
    rows = {
        f"Clock (MHz, {clock})": ("clock_mhz", ".1f"),
        "Hardware at that clock (Mbit/s)": ("hardware_mbit_per_s", ",.1f"),
        "Latency at that clock (µs)": ("latency_us", ",.3f"),
        "Compiled model, one thread (Mbit/s)": ("model_mbit_per_s", ",.1f"),
        "Plain model (Mbit/s)": ("plain_model_mbit_per_s", ",.3f"),
        "Hardware / compiled model": ("times_model", ",.2f"),
        "Hardware / plain model": ("times_plain_model", ",.0f"),
    }
    return [
        [label, *(figure(getattr(speed, key), form) for speed in speeds.values())]
        for label, (key, form) in rows.items()
    ]


def _print_other_lanes(others: dict[str, list[Projection]]) -> None:
    if not others:
        return
    columns = {
        "Mbit/s": ("hardware_mbit_per_s", ",.1f"),
        "/ model": ("times_model", ",.2f"),
        "µs": ("latency_us", ",.2f"),
    }
    by_lanes = [{each.lanes: each for each in projections} for projections in others.values()]
    print_table(
        "With other --lanes, at the same clock: calculated, not simulated or routed",
        ["Lanes", *(f"{core.capitalize()}\n{heading}" for core in others for heading in columns)],
        [
            [lanes]
            + [
                figure(getattr(core.get(lanes), key, None), form)
                for core in by_lanes
                for key, form in columns.values()
            ]
            for lanes in sorted({lanes for core in by_lanes for lanes in core})
        ],
        left=0,
    )
