"""What `shape` and `deshape` share: their arguments, warnings and report."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from spherecore import Shaper
from spherecore.files import Conversion
from spherecore_cli.display import print_json
from spherecore_cli.options import json_flag, output_option

_FORMAT_NAMES = {
    "shaped": "a shaped file",
    "npy": "bare .npy",
    "text": "text",
    "csv": "CSV",
    "mat": "a .mat file",
}


def file_arguments(command: Callable[..., Any]) -> Callable[..., Any]:
    decorators = (
        click.argument("design"),
        click.argument("source", metavar="IN", type=click.Path(path_type=Path)),
        click.argument("destination", metavar="OUT", type=click.Path(path_type=Path)),
        click.option(
            "--block-bits",
            type=int,
            metavar="K",
            help="The rate of every block, where the design has several.",
        ),
        click.option("--overwrite", is_flag=True, help="Replace OUT if it exists."),
        output_option(".", "the current one"),
        json_flag,
    )
    for decorate in reversed(decorators):
        command = decorate(command)
    return command


@contextmanager
def show_warnings() -> Iterator[None]:
    """Print the readers' warnings at the end, and before an error, which they may explain."""
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        try:
            yield
        finally:
            for warning in caught:
                click.echo(f"Warning: {warning.message}", err=True)


def report(shaper: Shaper, conversion: Conversion, written: Path, as_json: bool) -> None:
    if as_json:
        print_json(
            asdict(conversion) | {"fingerprint": shaper.fingerprint, "files": [str(written)]}
        )
        return
    click.echo(
        f"Wrote {click.format_filename(written)}: {conversion.length:,} bytes of data, carried by "
        f"{conversion.blocks:,} blocks of {conversion.message_bits} bits in "
        f"{_FORMAT_NAMES[conversion.format]}"
    )
