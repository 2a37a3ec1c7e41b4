"""How long jobs tell their caller what they are doing."""

from typing import Protocol


class Progress(Protocol):
    """Called with the current activity and, where it is known, the share of it that is done."""

    def __call__(self, activity: str, done: float | None = None, /) -> None: ...


def silent(activity: str, done: float | None = None, /) -> None:
    """Report nothing."""


def time_left(seconds: float) -> str:
    """Put an estimate in words, no more exactly than it is known.

    >>> time_left(43), time_left(200)
    ('about 45 s left', 'about 3 min left')
    """
    if seconds < 100:
        return f"about {max(round(seconds / 5), 1) * 5} s left"
    return f"about {seconds / 60:,.0f} min left"
