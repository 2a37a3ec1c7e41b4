"""Terminal output. Results go to standard output, and progress to standard error."""

import atexit
import json
import math
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import click
from rich import box, progress
from rich.console import Console
from rich.table import Table

from spherecore._support.progress import Progress, time_left

_LOG_INTERVAL_SECONDS = 10
_FORECAST_AFTER_SECONDS = 5


def print_json(report: Mapping[str, Any]) -> None:
    """Print a report as JSON."""
    click.echo(json.dumps(report, indent=2, allow_nan=False))


def print_table(
    title: str, header: Sequence[str] | None, rows: Iterable[Sequence[object]], *, left: int = 1
) -> None:
    """Print a table whose first `left` columns are text and whose others are figures."""
    cells = [[str(cell) for cell in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_header=header is not None, show_edge=False)
    for column, heading in enumerate(header or [""] * len(cells[0])):
        table.add_column(heading, justify="left" if column < left else "right", overflow="fold")
    for row in cells:
        table.add_row(*row)
    console = _console(stderr=False)
    console.print(title, style="bold")
    console.print(table)
    console.print()


@contextmanager
def show_progress() -> Iterator[Progress]:
    """Show a live bar on a terminal, and occasional plain lines in a log."""
    console = _console(stderr=True)
    if not console.is_terminal:
        yield _ProgressLog()
        return
    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=20),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=console, transient=True, redirect_stderr=False) as bar:
        atexit.register(bar.live.stop)  # A stop that cannot unwind still gives the cursor back.
        task, forecast = bar.add_task("", total=None), _Forecast()

        def update(activity: str, done: float | None = None, /) -> None:
            bar.tasks[0].total = None if done is None else 1.001  # Full would stop the clock.
            bar.update(task, description=activity + forecast(done), completed=done or 0)

        yield update


class _Forecast:
    """Says how long a step will still take, from how fast its share has grown."""

    def __init__(self) -> None:
        self._since, self._first, self._last = 0.0, 0.0, math.inf

    def __call__(self, done: float | None) -> str:
        now, last, self._last = time.monotonic(), self._last, math.inf if done is None else done
        if done is None or done < last:
            self._since, self._first = now, done or 0
        elif now - self._since > _FORECAST_AFTER_SECONDS and self._first < done < 1:
            return f", {time_left((now - self._since) * (1 - done) / (done - self._first))}"
        return ""


class _ProgressLog:
    """Prints each new step, and steps with a known share only now and then."""

    def __init__(self) -> None:
        self._printed_at, self._forecast = -math.inf, _Forecast()

    def __call__(self, activity: str, done: float | None = None, /) -> None:
        left = self._forecast(done)
        if done is None or time.monotonic() - self._printed_at > _LOG_INTERVAL_SECONDS:
            click.echo(activity if done is None else f"{activity} ({done:.0%}{left})", err=True)
            self._printed_at = time.monotonic()


def _console(*, stderr: bool) -> Console:
    # Without markup, brackets in users' text stay text.
    file = sys.stderr if stderr else sys.stdout
    console = Console(file=file, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 100
    return console
