"""The options that override a design's `[link]`, and those of the decoder."""

from collections.abc import Callable
from typing import Any, get_args

import click

from spherecore.design.link import CrcChoice, Labels
from spherecore.ldpc import Decoder
from spherecore_cli.options import Decorator, choice_option, count_option, read_ratio
from spherecore_sim.fer.settings import Receiver

_FRAME = (
    click.option(
        "--block-length",
        "--frame-length",
        type=click.IntRange(1),
        metavar="N",
        help="Uses of each channel in a frame.  [default: [link]'s, or one shaping block]",
    ),
    click.option(
        "--message-bits",
        "--shaped-bits",
        type=click.IntRange(1),
        metavar="K",
        help="Shaped bits in a frame.  [default: [link]'s, or the design's highest rate]",
    ),
    click.option(
        "--code-rate",
        callback=read_ratio,
        metavar="R",
        help="Rate of the LDPC code.  [default: [link]'s, or 5/6]",
    ),
    click.option(
        "--crc",
        type=click.Choice(get_args(CrcChoice), case_sensitive=False),
        help="The check on a frame's data.  [default: [link]'s, or none for one code block]",
    ),
    click.option(
        "--labels",
        type=click.Choice(get_args(Labels), case_sensitive=False),
        help="nr has those of TS 38.211.  [default: [link]'s, or gray]",
    ),
)
_DECODER = (
    choice_option("--decoder", Decoder, "Floating-point sum-product, or fixed-point min-sum."),
    count_option("--max-iterations", 100, "The decoder's limit."),
)
_RECEIVER = (
    click.option(
        "--decoder",
        type=click.Choice(get_args(Receiver), case_sensitive=False),
        help="sum-product and min-sum follow a floating-point demapper, and fixed-point is the "
        "modem cores' whole link.  [default: fixed-point with [link.fixed_point], or sum-product]",
    ),
    click.option(
        "--max-iterations",
        type=click.IntRange(1),
        metavar="N",
        help="The decoder's limit.  [default: 100, or [link.fixed_point]'s]",
    ),
)


def _together(options: tuple[Decorator, ...]) -> Decorator:
    def add(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorate in reversed(options):
            command = decorate(command)
        return command

    return add


# Each gives a command keyword arguments of `PasLink`.
frame_options, decoder_options = _together(_FRAME), _together(_DECODER)
# These are `FerSettings`' instead.
link_options = _together(_FRAME + _RECEIVER)
