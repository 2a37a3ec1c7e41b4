"""`spherecore deshape`: amplitudes back to the file that they carry."""

from pathlib import Path

import click

from spherecore import Design, Shaper
from spherecore.files import deshape_file
from spherecore_cli.display import show_progress
from spherecore_cli.file_arguments import file_arguments, report, show_warnings


@click.command()
@click.option(
    "--length",
    type=click.IntRange(0),
    metavar="BYTES",
    help="The length of the data in bare blocks.  [default: all their bits]",
)
@click.option(
    "--variable",
    metavar="NAME",
    help="The variable to read from a .mat file.  [default: the one that fits]",
)
@file_arguments
def command(
    design: str,
    source: Path,
    destination: Path,
    length: int | None,
    variable: str | None,
    block_bits: int | None,
    overwrite: bool,
    folder: Path,
    as_json: bool,
) -> None:
    """Turn blocks of amplitudes back into the file that they carry.

    DESIGN is a preset or a TOML file. IN is a shaped file, or bare blocks as text, .npy or .mat.
    A damaged block is named, with exit status 1, and nothing is written.
    """
    shaper, destination = Shaper(Design.load(design)), folder / destination
    with show_warnings(), show_progress() as progress:
        conversion = deshape_file(
            shaper,
            source,
            destination,
            message_bits=block_bits,
            length=length,
            variable=variable,
            overwrite=overwrite,
            progress=progress,
        )
    report(shaper, conversion, destination, as_json)
