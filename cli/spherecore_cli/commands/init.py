"""`spherecore init`: a commented design file from gains and an SNR or a rate."""

import shlex
from pathlib import Path

import click
from click.core import ParameterSource

from spherecore._support.output import write_files
from spherecore.tuning.draft import DEFAULT_GAP_DB, draft_design
from spherecore_cli.display import print_json, print_table, show_progress
from spherecore_cli.options import NumberList, code_rate_option, json_flag, output_option


@click.command()
@click.argument("name", default="link")
@click.option(
    "--gains",
    type=NumberList(float),
    default="1",
    show_default=True,
    metavar="H[,H...]",
    help="Each channel's magnitude |h|, not in dB.",
)
@click.option("--snr", type=float, metavar="DB", help="Mean transmit power over the noise.")
@click.option("--rate", type=float, metavar="BITS", help="Data per real channel use, on average.")
@click.option(
    "--block-length",
    type=click.IntRange(1),
    required=True,
    metavar="N",
    help="Uses of each channel in a block.",
)
@click.option(
    "--gap-db",
    type=float,
    default=DEFAULT_GAP_DB,
    show_default=True,
    metavar="DB",
    help="With --snr: how far from capacity to set the rate.",
)
@code_rate_option
@output_option(".", "the current one")
@json_flag
def command(
    name: str,
    gains: list[float],
    snr: float | None,
    rate: float | None,
    block_length: int,
    gap_db: float,
    code_rate: float,
    folder: Path,
    as_json: bool,
) -> None:
    """Write a design file from gains and an SNR or a rate.

    The file is NAME.toml, by default link.toml. Waterfilling chooses the constellations, and leaves
    out channels that are too weak.
    """
    if (snr is None) == (rate is None):
        raise click.UsageError("give either --snr or --rate")
    gap_source = click.get_current_context().get_parameter_source("gap_db")
    if snr is None and gap_source is not ParameterSource.DEFAULT:
        raise click.UsageError("--gap-db goes with --snr; --rate sets the rate itself")
    stem = name.removesuffix(".toml")
    with show_progress() as progress:
        draft = draft_design(
            gains,
            block_length,
            snr_db=snr,
            rate=rate,
            gap_db=gap_db,
            code_rate=code_rate,
            name=stem.replace("-", "_"),
            progress=progress,
        )
    (path,) = write_files(folder, {f"{stem}.toml": draft.text})
    design = draft.design
    if as_json:
        figures = {"asks": draft.asks, "message_bits": design.message_bits, "rate": draft.rate}
        print_json(figures | {"files": [str(path)]})
        return
    print_table(
        f"{design.message_bits} message bits in {design.amplitudes_per_block} amplitudes; "
        f"the link carries {draft.rate:.3f} bit per channel use",
        ["Channel", "Gain", "Constellation"],
        [
            [number, f"{gain:g}", f"{ask}-ASK" if ask else "not used"]
            for number, (gain, ask) in enumerate(zip(gains, draft.asks, strict=True), 1)
        ],
        left=0,
    )
    if design.table.steering:
        click.echo(f"Wrote {path}, with a steered table that fits hardware. Next:")
        click.echo(f"  spherecore compare {shlex.quote(str(path))}")
    else:
        click.echo(f"Wrote {path}. To make its table fit hardware:")
        click.echo(
            f"  spherecore tune {shlex.quote(str(path))} --kind steered --max-penalty-db 0.05"
        )
