"""`spherecore bitstream`: a self-test for a board."""

from pathlib import Path

import click

from spherecore import Design
from spherecore._support.output import check_writable, write_files
from spherecore_cli.design_argument import design_argument
from spherecore_cli.display import print_json, show_progress
from spherecore_cli.options import json_flag, output_option
from spherecore_fpga.selftest.bitstream import BOARDS, build_bitstream
from spherecore_fpga.selftest.loops import LOOPS
from spherecore_fpga.selftest.uart import BAUD


@click.command()
@design_argument
@click.option(
    "--board",
    type=click.Choice(list(BOARDS), case_sensitive=False),
    default="ulx3s-85f",
    show_default=True,
)
@click.option(
    "--core",
    "cores",
    type=click.Choice(list(LOOPS), case_sensitive=False),
    help="Which pair of cores.  [default: modem with [link.fixed_point], or shaping]",
)
@output_option(None, "build/ and the design's name")
@json_flag
def command(
    design: Design, board: str, cores: str | None, folder: Path | None, as_json: bool
) -> None:
    """Build a self-test of both cores for a board.

    Pseudo-random messages go through the shaper and the deshaper, or through the transmitter, noise
    and the receiver. The result shows on the LEDs and the UART. DESIGN is a preset or a TOML file.
    This needs the extra [fpga], and takes minutes.
    """
    folder, name = folder or Path("build", design.name), f"{design.name}_{board}.bit"
    check_writable(folder, [name])
    with show_progress() as progress:
        built = build_bitstream(design, board, progress, cores)
    (file,) = write_files(folder, {name: built.data})
    checksum = f"{built.checksum:08x}"
    if as_json:
        clocks = {"clock_mhz": built.clock_mhz, "fmax_mhz": built.fmax_mhz}
        print_json({"files": [str(file)], "board": board, "checksum": checksum} | clocks)
    else:
        click.echo(f"Wrote {file}")
        click.echo(f"It runs at {built.clock_mhz:g} MHz, and routed at {built.fmax_mhz:.1f} MHz.")
        click.echo(f"A good board lights LED 0, and sends 'PASS {checksum}' at {BAUD} baud.")
