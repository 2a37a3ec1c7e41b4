"""`spherecore air`: achievable rates against the SNR."""

import json
from dataclasses import asdict
from pathlib import Path

import click

from spherecore._support.output import check_writable, write_files
from spherecore.codebook import rates_of
from spherecore.link import AchievableRates, achievable_rates
from spherecore_cli.design_argument import load_design
from spherecore_cli.display import print_json, print_table, show_progress
from spherecore_cli.options import NumberList, json_flag, output_option

_FILES = ["air.csv", "air.json", "air.png"]


@click.command()
@click.argument("source", metavar="DESIGN")
@click.option(
    "--snr",
    type=NumberList(float),
    required=True,
    metavar="DB[,DB...]",
    help="Mean transmit power over unit noise, in dB.",
)
@click.option(
    "--message-bits",
    type=click.IntRange(1),
    metavar="K",
    help="Shaped bits in a block.  [default: the design's highest rate]",
)
@output_option(None, "build/air/ and the design's name")
@json_flag
def command(
    source: str, snr: list[float], message_bits: int | None, folder: Path | None, as_json: bool
) -> None:
    """Compute achievable rates, and their gaps to capacity.

    The rates are those of bit-metric decoding with an ideal code: for DESIGN (a preset or a TOML
    file), and for uniform and the best Maxwell-Boltzmann inputs on its constellations. It writes
    CSV, JSON and a plot.

    \b
    Example: spherecore air ess-8ask-96 --snr 10,13,16
    """
    design = load_design(source)
    folder = folder or Path("build", "air", design.name)
    check_writable(folder, _FILES)
    with show_progress() as progress:
        # A compact table depends on its rates, so a design that has this one is left as it is.
        if message_bits and message_bits not in rates_of(design):
            design = load_design(source, [message_bits])
        message_bits = message_bits or max(rates_of(design))
        points = achievable_rates(design, snr, message_bits, progress=progress)
    # Imported late, so that help and refusals do not wait for Matplotlib.
    from spherecore_sim.fer.results import to_csv
    from spherecore_sim.figures import plot_rates

    title, rows = f"{design.name}, k = {message_bits}", list(map(asdict, points))
    report = {"name": design.name, "message_bits": message_bits, "points": rows}
    saved = json.dumps({"format_version": 1} | report, indent=2) + "\n"
    contents = (to_csv(rows), saved, plot_rates(points, title))
    files = write_files(folder, dict(zip(_FILES, contents, strict=True)))
    if as_json:
        print_json(report | {"files": list(map(str, files))})
        return
    print_table(
        f"{title}: bits per real channel use (and the gap to capacity, in dB)",
        ["SNR", "BMD", "AIR", "Uniform", "Best MB", "Capacity", "Gain"],
        map(_row, points),
        left=0,
    )
    click.echo("AIR is the bit-metric rate BMD less the rate loss; Gain is its dB over Uniform.")
    click.echo(f"Wrote {', '.join(_FILES)} to {folder}")


def _row(point: AchievableRates) -> list[str]:
    def with_gap(rate: float, gap_db: float | None) -> str:
        return f"{rate:.3f}" + ("" if gap_db is None else f" ({gap_db:.2f})")

    return [
        f"{point.snr_db:g}",
        f"{point.bmd_rate:.3f}",
        with_gap(point.air, point.gap_db),
        with_gap(point.uniform_rate, point.uniform_gap_db),
        with_gap(point.boltzmann_rate, point.boltzmann_gap_db),
        f"{point.capacity:.3f}",
        "" if point.gain_db is None else f"{point.gain_db:.2f}",
    ]
