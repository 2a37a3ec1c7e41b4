"""Arguments and options that several commands share."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

import click

from spherecore.design.link import parse_ratio

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

json_flag = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object, and nothing else."
)
seed_option = click.option(
    "--seed", type=click.IntRange(0), default=1, show_default=True, help="Seed of the random data."
)


def read_ratio(
    context: click.Context, parameter: click.Parameter, text: str | None
) -> float | None:
    try:
        return None if text is None else parse_ratio(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a rate such as 5/6 or 0.85") from None


code_rate_option = click.option(
    "--code-rate",
    default="5/6",
    show_default=True,
    callback=read_ratio,
    metavar="R",
    help="Rate of the LDPC code.",
)


def choice_option(name: str, kind: Any, help: str) -> Decorator:
    """An option whose default is the first of a Literal's values."""
    values = get_args(kind)
    choices = click.Choice(values, case_sensitive=False)
    return click.option(name, type=choices, default=values[0], show_default=True, help=help)


def count_option(name: str, default: int, help: str) -> Decorator:
    return click.option(
        name, type=click.IntRange(1), default=default, show_default=True, metavar="N", help=help
    )


def output_option(default: str | None, shown: str | None = None) -> Decorator:
    """`-o DIR`, passed on as `folder`. `shown` describes a default that the command works out."""
    return click.option(
        "-o",
        "--output",
        "folder",
        type=click.Path(file_okay=False, path_type=Path),
        metavar="DIR",
        default=default,
        help=f"Folder to write to.  [default: {shown or default}]",
    )


class NumberList(click.ParamType[list[Any]]):
    """Finite numbers separated by commas, such as 19,19.5."""

    name = "list"

    def __init__(self, number: type[int] | type[float]) -> None:
        self._number = number

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> list[Any]:
        try:
            numbers = [self._number(item) for item in str(value).split(",")]
            finite = all(map(math.isfinite, numbers))
        except (OverflowError, ValueError):
            finite = False
        if not finite:
            kind = "whole numbers" if self._number is int else "numbers"
            self.fail(f"{value!r} is not a list of {kind} separated by commas", param, ctx)
        return numbers
