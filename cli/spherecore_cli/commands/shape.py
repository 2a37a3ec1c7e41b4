"""`spherecore shape`: any file to amplitudes."""

from pathlib import Path

import click

from spherecore import Design, Shaper
from spherecore.files import FORMATS, shape_file
from spherecore_cli.display import show_progress
from spherecore_cli.file_arguments import file_arguments, report


@click.command()
@click.option(
    "--format",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="The format of OUT.  [default: by its ending]",
)
@file_arguments
def command(
    design: str,
    source: Path,
    destination: Path,
    format: str | None,
    block_bits: int | None,
    overwrite: bool,
    folder: Path,
    as_json: bool,
) -> None:
    """Turn any file into blocks of amplitudes.

    DESIGN is a preset or a TOML file. OUT becomes a shaped file, which records the length, the
    codebook and checksums. If it ends in .npy, .txt, .csv or .mat, it holds bare blocks instead.
    """
    shaper, destination = Shaper(Design.load(design)), folder / destination
    with show_progress() as progress:
        conversion = shape_file(
            shaper,
            source,
            destination,
            format=format,
            message_bits=block_bits,
            overwrite=overwrite,
            progress=progress,
        )
    report(shaper, conversion, destination, as_json)
    if conversion.format != "shaped" and not as_json:
        rate = f" --block-bits {conversion.message_bits}" * (len(shaper.rates) > 1)
        click.echo(f"To get just these bytes back, deshape with --length {conversion.length}{rate}")
