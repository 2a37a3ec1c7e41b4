"""`spherecore simulate`: check the Verilog against the model."""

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
    report_of,
    simulation_options,
)
from spherecore_hdl import generate
from spherecore_sim.rtl.checks import simulate


@click.command()
@design_argument
@simulation_options
@click.option("--waves", is_flag=True, help="Also write a VCD file for each core.")
@output_option(None, "none; with --waves, build/ and the design's name")
@json_flag
def command(
    design: Design, cores: list[str], waves: bool, folder: Path | None, as_json: bool, **run: Any
) -> None:
    """Generate the Verilog, and check it against the model in cocotb.

    Each core gets random and extreme messages, damaged blocks, source gaps, sink stalls and a reset
    in mid-block. DESIGN is a preset or a TOML file. With -o, the Verilog is kept there.
    """
    folder = folder or (Path("build", design.name) if waves else None)
    with show_progress() as progress:
        files = generate(design, folder, cores=cores, progress=progress) if folder else []
        dumps = {c: _unused(folder, f"{design.name}_{c}") for c in cores if folder and waves}
        checks = simulate(design, waves=dumps, progress=progress, cores=cores, **run)
    if as_json:
        written = [str(file) for file in (*files, *dumps.values())]
        print_json(report_of(checks, run["simulator"], run["seed"]) | {"files": written})
    else:
        title = f"{design.name}: the Verilog against the model, on {run['simulator']}"
        print_table(title, check_header(checks), check_rows(checks))
        for dump in dumps.values():
            click.echo(f"Wrote {dump}")
    exit_on_mismatch(checks)


def _unused(folder: Path, stem: str) -> Path:
    """Waves never replace a file, since an earlier run's may be the evidence of a fault."""
    path, number = folder / f"{stem}.vcd", 1
    while path.exists():
        number += 1
        path = folder / f"{stem}_{number}.vcd"
    return path
