"""`spherecore reproduce`: the paper's figures and numbers."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from spherecore_cli.commands.fer import scheduler_option, workers_option
from spherecore_cli.display import print_json, print_table, show_progress
from spherecore_cli.main import CHECK_FAILED
from spherecore_cli.options import json_flag, output_option, seed_option
from spherecore_sim.fer import snr_at

if TYPE_CHECKING:
    from spherecore_sim.figures.reproduction import Reproduction


@click.command()
@click.option("--quick", is_flag=True, help="Stop at an error rate of 1e-2, not 1e-3.")
@seed_option
@workers_option
@scheduler_option
@output_option("build/reproduce")
@json_flag
def command(
    quick: bool, seed: int, workers: int | None, scheduler: str | None, folder: Path, as_json: bool
) -> None:
    """Draw the paper's figures, and print its numbers beside ours.

    The figures are the rate loss, the frame error rate at n = 44, 88 and 264, the example trellis
    and the divergence. An interrupted run resumes, and a full run goes on from a quick one.
    """
    # Imported late, so that help does not wait for Matplotlib.
    from spherecore_sim.figures.reproduction import reproduce

    with show_progress() as progress:
        result = reproduce(
            folder, quick=quick, seed=seed, workers=workers, scheduler=scheduler, progress=progress
        )
    if as_json:
        print_json(
            {
                "numbers": [asdict(row) | {"agrees": row.agrees} for row in result.numbers],
                "curves": {name: c.model_dump(mode="json") for name, c in result.curves.items()},
                "files": list(map(str, result.files)),
            }
        )
    else:
        _print_tables(result)
        click.echo(f"Wrote {', '.join(file.name for file in result.files)} to {folder}")
    if wrong := [row.quantity for row in result.numbers if not row.agrees]:
        click.echo(f"Error: these differ from the paper: {'; '.join(wrong)}", err=True)
        raise SystemExit(CHECK_FAILED)


def _print_tables(result: "Reproduction") -> None:
    print_table(
        "The paper's numbers",
        ["Quantity", "Paper", "Ours", "Agrees"],
        [
            [row.quantity, row.paper, round(row.ours, 4), "yes" if row.agrees else "NO"]
            for row in result.numbers
        ],
    )
    levels = [level for level in ("1e-1", "1e-2", "1e-3") if float(level) >= result.lowest_fer]
    rows = []
    for name, curve in result.curves.items():
        snrs = [snr_at(curve.points, float(level)) for level in levels]
        frames = sum(point.frames for point in curve.points)
        rows.append([name, *("-" if snr is None else f"{snr:.2f}" for snr in snrs), f"{frames:,}"])
    print_table(
        "SNR in dB at each frame error rate",
        ["Curve", *levels, "Frames"],
        rows,
    )
    click.echo(
        "hardware: the compact table and the fixed-point decoder, with a floating-point demapper"
    )
    click.echo("modem: the transmitter and receiver cores of pas-3x264, to the bit")
