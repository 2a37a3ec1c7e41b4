"""How long jobs tell their caller what they are doing."""

from typing import Protocol


class Progress(Protocol):
    """Called with the current activity and, where it is known, the share of it that is done."""

    def __call__(self, activity: str, done: float | None = None, /) -> None: ...


def silent(activity: str, done: float | None = None, /) -> None:
    """Report nothing."""
