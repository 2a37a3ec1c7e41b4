"""`spherecore modulate`: coded, shaped QAM frames for a channel of the user's."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from spherecore import Design
from spherecore.files.samples import SampleFormat
from spherecore_cli.commands.fer import codebook_report, scheme_option
from spherecore_cli.display import print_json, show_progress
from spherecore_cli.link_options import frame_options
from spherecore_cli.options import (
    choice_option,
    count_option,
    json_flag,
    output_option,
    seed_option,
)
from spherecore_sim.fer.settings import FerSettings, links_of
from spherecore_sim.waveform.record import Record, write_frames


@click.command()
@click.argument("design")
@count_option("--frames", 100, "Frames to write.")
@choice_option("--format", SampleFormat, "The format of the symbols and the data.")
@scheme_option
@frame_options
@seed_option
@output_option("build/modulate")
@json_flag
def command(
    design: str, frames: int, format: SampleFormat, folder: Path, as_json: bool, **frame: Any
) -> None:
    """Write coded, shaped QAM frames and their random data.

    DESIGN is a preset or a TOML file, and options override its [link]. The symbols have unit mean
    power. Send them through a waveform generator or a simulator, and give what comes back to
    `spherecore score`.

    \b
    Example: spherecore modulate ess-8ask-96 --frames 500 --format mat
    """
    settings = FerSettings(design=Design.load(design), decoder="sum-product", **frame)
    with show_progress() as progress:
        progress("Building the link")
        record, (link, _) = Record.of(settings, frames), links_of(settings)
        data = record.data(link)
        symbols = link.modulate(data)
        files = write_frames(folder, record, data, symbols, format)
    power, peak = np.mean(abs(symbols) ** 2), abs(symbols.view(np.float64)).max()
    codebook = codebook_report(settings)
    if as_json:
        print_json(
            {
                "frames": frames,
                "qam_symbols": link.qam_symbols,
                "data_bits": link.data_bits,
                "mean_power": power,
                "peak": peak,
                "codebook": codebook,
                "files": list(map(str, files)),
            }
        )
    else:
        click.echo(
            f"{frames:,} frames, each with {link.data_bits:,} data bits in {link.qam_symbols:,} "
            f"QAM symbols; mean power {power:.3f}, largest I or Q {peak:.3f}\n"
            f"Wrote {', '.join(file.name for file in files)} to {click.format_filename(folder)}"
        )
    if codebook and codebook["note"]:
        click.echo(f"Note: {codebook['note']}", err=as_json)
