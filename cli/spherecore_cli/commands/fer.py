"""`spherecore fer`: frame error rates of the coded link."""

import hashlib
from pathlib import Path
from typing import Any

import click

from spherecore._support.output import check_writable, write_files
from spherecore.codebook import rates_of
from spherecore.link import PasLink
from spherecore_cli.design_argument import load_design
from spherecore_cli.display import print_json, print_table, show_progress
from spherecore_cli.link_options import link_options
from spherecore_cli.main import CHECK_FAILED
from spherecore_cli.options import (
    NumberList,
    choice_option,
    count_option,
    json_flag,
    output_option,
    seed_option,
)
from spherecore_sim.fer import FerSettings, Results, simulate_fer, snr_at
from spherecore_sim.fer.results import CSV_NAME, JSON_NAME
from spherecore_sim.fer.run import DEFAULT_ERRORS, DEFAULT_MAX_FRAMES
from spherecore_sim.fer.settings import Fading, Scheme, describe, links_of
from spherecore_sim.fer.workers import MAX_WORKERS
from spherecore_sim.rtl.scenes import Simulator

_PLOT_NAME = "fer.png"

scheme_option = choice_option(
    "--scheme", Scheme, "Joint ESS, per-channel ESS, PDM, unshaped ASK or CCDM."
)
workers_option = click.option(
    "--workers",
    type=click.IntRange(1, MAX_WORKERS),
    metavar="N",
    help="Local processes.  [default: one per core]",
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, such as tcp://host:8786."
)


@click.command()
@click.argument("design", required=False)
@click.option(
    "--snr",
    type=NumberList(float),
    required=True,
    metavar="DB[,DB...]",
    help="Mean transmit power over unit noise, in dB.",
)
@scheme_option
@link_options
@choice_option(
    "--fading", Fading, "Known to the receiver: new for each QAM symbol, or for each frame."
)
@count_option("--errors", DEFAULT_ERRORS, "End a point at this many frame errors.")
@count_option("--max-frames", DEFAULT_MAX_FRAMES, "End a point at this many frames.")
@click.option(
    "--stop-below",
    type=click.FloatRange(0, 1),
    default=0,
    metavar="FER",
    help="Skip the SNRs that follow a point under this rate.",
)
@click.option("--rtl", is_flag=True, help="Run the generated Verilog too, and compare each frame.")
@choice_option("--simulator", Simulator, "The simulator for --rtl.")
@seed_option
@workers_option
@scheduler_option
@output_option(None, "build/fer/ and a name made from the settings")
@json_flag
def command(
    design: str | None,
    snr: list[float],
    errors: int,
    max_frames: int,
    stop_below: float,
    rtl: bool,
    simulator: Simulator,
    workers: int | None,
    scheduler: str | None,
    folder: Path | None,
    as_json: bool,
    **link: Any,
) -> None:
    """Simulate the coded link, and count frame errors.

    The link is PAS with a 5G-NR LDPC code, on the channels of DESIGN (a preset or a TOML file) or
    else on the paper's, with as many shaped bits as its PDM carries. Options override the design's
    [link]. Run a command again to resume it, or to add SNRs or errors.

    \b
    Example: spherecore fer --scheme jess --block-length 44 --snr 19,19.5
    """
    settings = FerSettings(
        design=None if design is None else load_design(design),
        rtl=simulator if rtl else None,
        **link,
    )
    with show_progress() as progress:
        folder = folder or _default_folder(settings)
        check_writable(folder, [_PLOT_NAME])
        results = simulate_fer(
            settings,
            snr,
            errors=errors,
            max_frames=max_frames,
            stop_below=stop_below,
            folder=folder,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    # Imported late, so that help and refusals do not wait for Matplotlib.
    from spherecore_sim.figures import plot_fer

    write_files(folder, {_PLOT_NAME: plot_fer([Results.load(folder)])})
    files = [str(folder / name) for name in (CSV_NAME, JSON_NAME, _PLOT_NAME)]
    mismatches = sum(point.mismatches or 0 for point in results.points)
    codebook = codebook_report(settings)
    if as_json:
        print_json(
            results.model_dump(mode="json")
            | {"mismatches": mismatches if rtl else None, "codebook": codebook, "files": files}
        )
    else:
        _print_results(results)
        click.echo(f"Wrote {CSV_NAME}, {JSON_NAME} and {_PLOT_NAME} to {folder}")
    if codebook and codebook["note"]:
        click.echo(f"Note: {codebook['note']}", err=as_json)
    if mismatches:
        click.echo(f"Error: the Verilog and the model differ on {mismatches} frames", err=True)
        raise SystemExit(CHECK_FAILED)


def _default_folder(settings: FerSettings) -> Path:
    """The same for the same link, so that a rerun resumes, and no other link is in its way."""
    link = describe(settings)
    digest = hashlib.sha256(link.model_dump_json().encode()).hexdigest()
    return Path("build", "fer", f"{link.scheme}-{link.block_length}-{digest[:8]}")


def codebook_report(settings: FerSettings) -> dict[str, Any] | None:
    """Which codebook the frames were shaped with. A baseline has none that a design describes."""
    link, _ = links_of(settings)
    if not isinstance(link, PasLink) or link.fingerprint is None:
        return None
    given, rates = settings.design, list(rates_of(link.design))
    changed = given is not None and link.design.replace(link=given.link) != given
    note = None
    if given and changed:
        key = "max_energy" if given.max_energy else "message_bits"
        note = (
            f"these frames use the codebook {link.fingerprint}, which is not the design's, so the "
            f"design's shapers and cores do not fit them. For ones that do, replace the {key} line "
            f"in a copy of the design file with `message_bits = {rates}`, and run "
            "`spherecore generate` on the copy."
        )
    return {
        "fingerprint": link.fingerprint,
        "message_bits": rates,
        "changed": changed,
        "note": note,
    }


def _print_results(results: Results) -> None:
    link = results.settings
    title = (
        f"{link.scheme}, n = {link.block_length}, {link.bits_per_channel_use:.3f} bit per channel "
        f"use; LDPC rate {link.code_rate:.3f}, {link.decoder}"
        + f", {link.code_blocks} code blocks" * (link.code_blocks > 1)
        + f", CRC {link.crc}" * (link.crc != "none")
        + f"; {link.fading} fading" * (link.fading != "none")
    )
    header = ["SNR (dB)", "Frames", "Errors", "FER", "95% interval", "Stopped by", "RTL mismatches"]
    rows = [
        [
            f"{point.snr_db:.2f}" if point.snr_db == round(point.snr_db, 2) else point.snr_db,
            f"{point.frames:,}",
            f"{point.frame_errors:,}",
            f"{point.fer:.2e}",
            f"{point.fer_low:.1e} to {point.fer_high:.1e}",
            point.stopped_by.replace("_", " "),
            point.mismatches,
        ]
        for point in results.points
    ]
    columns = slice(None if link.rtl else -1)
    print_table(title, header[columns], [row[columns] for row in rows], left=0)
    for decade in range(1, 10):
        if (snr_db := snr_at(results.points, 10**-decade)) is not None:
            click.echo(f"FER 1e-{decade} at {snr_db:.2f} dB, interpolated")
