"""`spherecore generate`: write the Verilog."""

from pathlib import Path

import click

from spherecore import Design
from spherecore_cli.core_option import core_option
from spherecore_cli.design_argument import design_argument
from spherecore_cli.display import print_json, show_progress
from spherecore_cli.options import json_flag, output_option
from spherecore_hdl import generate


@click.command()
@design_argument
@core_option()
@output_option(None, "build/ and the design's name")
@json_flag
def command(design: Design, cores: list[str], folder: Path | None, as_json: bool) -> None:
    """Write the cores as Verilog.

    The folder stands alone, with ROM files, a datasheet and a self-checking bench.
    DESIGN is a preset or a TOML file.
    """
    folder = folder or Path("build", design.name)
    with show_progress() as progress:
        files = generate(design, folder, cores=cores, progress=progress)
    if as_json:
        print_json({"files": [str(file) for file in files]})
    else:
        click.echo(f"Wrote {len(files)} files to {folder}")
        click.echo(f"{design.name}.md there is the datasheet, and `make sim` runs the bench.")
