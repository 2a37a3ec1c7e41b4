"""Fitting a table of either kind to a budget."""

from collections.abc import Sequence
from typing import Literal, get_args

from spherecore._support.progress import Progress, silent
from spherecore.codebook import rates_of
from spherecore.design import Design
from spherecore.errors import InputError
from spherecore.tuning.compact import tune_compact
from spherecore.tuning.steered.selection import tune_steered
from spherecore.tuning.trials import Budget, Tuning

Kind = Literal["compact", "steered"]


def tune(
    design: Design,
    budget: Budget,
    *,
    kind: Kind | None = None,
    widths: Sequence[int] | None = None,
    progress: Progress = silent,
) -> Tuning:
    """Find a small table for a design. The rates, channels and lanes stay as they are.

    Args:
        design: The design.
        budget: The bounds to meet.
        kind: A compact sphere, or a steered table. By default a steered design stays steered, and
            any other becomes compact.
        widths: A steered table's `mantissa_bits` and `share_bits`. Narrow ones save logic, and cost
            some power. By default they are so wide that more would gain nothing.
        progress: Is told what the search does, and how far it is.

    Returns:
        The tuned design, and the tables that were tried.

    Raises:
        DesignError: If no table of this kind can hold the messages.

    >>> from spherecore import Channel
    >>> design = Design(block_length=16, message_bits=24, channels=[Channel(ask=8)])
    >>> tuning = tune(design, Budget(max_penalty=0.05))
    >>> tuning.design.table.kind, tuning.best.penalty <= 0.05
    ('compact', True)
    """
    if kind not in (None, *get_args(Kind)):
        raise InputError(f"kind is {kind!r:.40}; give {' or '.join(get_args(Kind))}")
    if design.max_energy:
        # Neither kind can hold an energy bound, so the rate is what stays.
        design = design.replace(message_bits=rates_of(design)[0], max_energy=None)
    if (kind or design.table.kind) == "steered":
        return tune_steered(design, budget, progress, widths)
    if widths is not None:
        raise InputError("only a steered table takes widths; leave them out, or use --kind steered")
    return tune_compact(design, budget, progress)
