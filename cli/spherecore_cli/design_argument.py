"""The DESIGN argument, and the options that override its keys."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from spherecore import Design
from spherecore_cli.options import NumberList


def load_design(
    source: str, message_bits: list[int] | None = None, lanes: int | None = None
) -> Design:
    design = Design.load(source)
    if message_bits:
        design = design.replace(message_bits=message_bits, max_energy=None)
    if lanes:
        design = design.replace(hardware=design.hardware.replace(lanes=lanes))
    return design


def design_argument(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a DESIGN (a preset or a TOML file), which it receives loaded as `design`."""

    @click.argument("design")
    @click.option(
        "--message-bits",
        type=NumberList(int),
        metavar="K[,K...]",
        help="Use these rates instead of the design's.",
    )
    @click.option("--lanes", type=click.IntRange(1), help="Use this many amplitudes per clock.")
    @wraps(command)
    def loading(
        design: str, message_bits: list[int] | None, lanes: int | None, **options: Any
    ) -> None:
        command(design=load_design(design, message_bits, lanes), **options)

    return loading
