"""`spherecore score`: frame errors and the bit-metric rate of received samples."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from spherecore.files.samples import read_samples
from spherecore_cli.display import print_json, print_table, show_progress
from spherecore_cli.file_arguments import show_warnings
from spherecore_cli.link_options import decoder_options
from spherecore_cli.options import json_flag
from spherecore_sim.fer.settings import links_of
from spherecore_sim.waveform.record import Record
from spherecore_sim.waveform.scoring import Score, score


@click.command()
@click.argument("sent", type=click.Path(path_type=Path))
@click.argument("received", type=click.Path(path_type=Path))
@click.option("--variable", metavar="NAME", help="The samples, in a .mat file that holds more.")
@click.option(
    "--gains-file",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Complex gains, for each channel, symbol or sample.  [default: estimated]",
)
@click.option("--gains-variable", metavar="NAME", help="The gains, in a .mat file that holds more.")
@click.option(
    "--noise-variance",
    type=click.FloatRange(0, min_open=True),
    metavar="V",
    help="That of I and Q together.  [default: estimated]",
)
@decoder_options
@json_flag
def command(
    sent: Path,
    received: Path,
    variable: str | None,
    gains_file: Path | None,
    gains_variable: str | None,
    noise_variance: float | None,
    as_json: bool,
    **receiver: Any,
) -> None:
    """Count the frame errors in received samples, and measure their rate.

    SENT is the folder that `spherecore modulate` wrote. RECEIVED is .npy, .mat or text, with one
    complex sample for each symbol, from the first on. Unless they are given, each channel's gain
    and noise are estimated from the symbols that were sent.

    \b
    Example: spherecore score build/modulate capture.mat
    """
    if gains_variable and not gains_file:
        raise click.UsageError("--gains-variable needs the file that holds it, as --gains-file")
    record = Record.load(sent)
    with show_warnings(), show_progress() as progress:
        progress("Building the link")
        link, _ = links_of(record.settings(**receiver))
        samples = read_samples(received, link.qam_symbols, variable)
        gains = None
        if gains_file:
            gains = read_samples(gains_file, link.qam_symbols, gains_variable, may_be_real=True)
        progress("Decoding")
        result = score(link, record.data(link), samples, gains, noise_variance)
    if as_json:
        print_json(asdict(result))
    else:
        print_table(click.format_filename(received), None, _rows(result), left=2)


def _rows(result: Score) -> list[list[str]]:
    interval = f"95% interval {result.fer_low:.1e} to {result.fer_high:.1e}"
    carried = f"the frames carry {result.bits_per_channel_use:.3f}"
    return [
        ["Frames", f"{result.frames:,}"],
        ["Frame errors", f"{result.frame_errors:,}, of them {result.unflagged_errors:,} unflagged"],
        ["FER", f"{result.fer:.2e}; {interval}"],
        ["Wrong data bits", f"{result.bit_errors:,}"],
        ["Received SNR", f"{result.received_snr_db:.2f} dB"],
        ["Bit-metric rate", f"{result.bmd_rate:.3f} bit per real channel use; {carried}"],
        ["GMI", f"{result.gmi:.3f} bit per QAM symbol"],
        ["NGMI", f"{result.ngmi:.3f}; the code rate is {result.code_rate:.3f}"],
    ]
