"""`spherecore rate-loss`: the rate loss of each scheme against the block length."""

import json
from dataclasses import asdict
from pathlib import Path

import click

from spherecore._support.output import check_writable, write_files
from spherecore.baselines import RateLoss, rate_loss
from spherecore_cli.design_argument import load_design
from spherecore_cli.display import print_json, print_table, show_progress
from spherecore_cli.options import NumberList, json_flag, output_option

_FILES = ["rate_loss.csv", "rate_loss.json", "rate_loss.png"]


@click.command()
@click.argument("design", required=False)
@click.option(
    "--block-length",
    "lengths",
    type=NumberList(int),
    default="10,20,30,40,50",
    show_default=True,
    metavar="N[,N...]",
    help="Uses of each channel in a block.",
)
@click.option(
    "--entropy",
    type=float,
    metavar="BITS",
    help="PDM's target per amplitude.  [default: the design's k/N; without one, 8/3]",
)
@output_option(None, "write nothing")
@json_flag
def command(
    design: str | None,
    lengths: list[int],
    entropy: float | None,
    folder: Path | None,
    as_json: bool,
) -> None:
    """Compare the rate loss of PDM, per-channel ESS and joint ESS.

    The channels are those of DESIGN (a preset or a TOML file), or else the paper's. All schemes
    carry the most bits that PDM can. With -o, it writes CSV, JSON and a plot.
    """
    channels = None if design is None else load_design(design)
    if folder:
        check_writable(folder, _FILES)
    losses = []
    with show_progress() as progress:
        for done, length in enumerate(lengths):
            progress(f"Block length {length}", done / len(lengths))
            losses.append(rate_loss(length, channels, entropy))
    files = _write(folder, losses) if folder else []
    if as_json:
        print_json({"points": list(map(asdict, losses)), "files": list(map(str, files))})
        return
    print_table(
        "Rate loss, in bits per amplitude",
        ["n", "Message bits", "PDM", "Per-channel ESS", "J-ESS"],
        [
            [each.block_length, each.message_bits]
            + [f"{loss:.4f}" for loss in (each.pdm, each.ess, each.jess)]
            for each in losses
        ],
        left=0,
    )
    if files:
        click.echo(f"Wrote {', '.join(_FILES)} to {folder}")


def _write(folder: Path, losses: list[RateLoss]) -> list[Path]:
    # Imported late, so that only a run with -o waits for Matplotlib.
    from spherecore_sim.fer.results import to_csv
    from spherecore_sim.figures import plot_rate_loss

    points = list(map(asdict, losses))
    report = json.dumps({"format_version": 1, "points": points}, indent=2) + "\n"
    contents = (to_csv(points), report, plot_rate_loss(losses))
    return write_files(folder, dict(zip(_FILES, contents, strict=True)))
