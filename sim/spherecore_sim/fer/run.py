"""The Monte Carlo loop."""

import time
from collections.abc import Generator, Sequence
from contextlib import closing, nullcontext
from pathlib import Path

import numpy as np

from spherecore._support.progress import Progress, silent
from spherecore.link.channel import as_count, transmit_power
from spherecore_sim.fer import frames
from spherecore_sim.fer.points import Point
from spherecore_sim.fer.results import Results, claim, save, with_point
from spherecore_sim.fer.settings import FerSettings, describe
from spherecore_sim.fer.workers import Workers, start_workers

DEFAULT_ERRORS = 100
DEFAULT_MAX_FRAMES = 1_000_000
# The most work that a run loses if it is killed with no chance to save.
_SAVE_SECONDS = 1.0


def simulate_fer(
    settings: FerSettings,
    snrs_db: Sequence[float],
    *,
    errors: int = DEFAULT_ERRORS,
    max_frames: int = DEFAULT_MAX_FRAMES,
    stop_below: float = 0.0,
    folder: Path | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Results:
    """Measure the frame error rate at each SNR, until `errors` frame errors or `max_frames`.

    A point ends on the very frame that meets a limit, so the counts are the same with any
    `workers` (by default, one per core) or Dask `scheduler`, and however often the run resumes.
    The SNRs after one whose rate is under `stop_below` are skipped. With a `folder`, the run goes
    on from the results there and adds to them; it returns only the points asked for.

    >>> results = simulate_fer(FerSettings(scheme="uniform"), [10.0], errors=5, workers=1)
    >>> [(point.frames, point.frame_errors, point.stopped_by) for point in results.points]
    [(5, 5, 'errors')]

    Args:
        settings: The link.
        snrs_db: The SNRs, in the order to run them.
        errors: The frame errors that end a point.
        max_frames: The frames that end a point.
        stop_below: The frame error rate that ends the run.
        folder: Where `fer.json` and `fer.csv` go.
        workers: The number of local processes.
        scheduler: The address of a Dask scheduler, in place of `workers`.
        progress: Called with each activity, and the share of it that is done.

    Returns:
        The settings with their defaults worked out, and the points.

    Raises:
        InputError: The link cannot work, or the folder holds results of other settings.
        ToolError: A worker, the cluster or the simulator failed.
    """
    errors, max_frames = as_count("errors", errors, 1), as_count("max_frames", max_frames, 1)
    workers = None if workers is None else as_count("workers", workers)
    for snr_db in snrs_db:
        transmit_power(snr_db)
    progress("Building the link")
    empty = Results(format_version=1, settings=describe(settings), points=())
    place = None if folder is None else Path(folder)
    finished = []
    with (
        start_workers(workers, scheduler, progress) as pool,
        nullcontext(empty) if place is None else claim(place, empty, progress) as results,
        closing(_Checkpoints(place, results)) as checkpoints,
    ):
        stored = {point.snr_db: point for point in results.points}
        # Adding zero turns -0.0 into 0.0, which would otherwise seed other frames.
        for snr_db in dict.fromkeys(float(snr) + 0.0 for snr in snrs_db):
            start = stored.get(snr_db) or Point(
                snr_db=snr_db, frames=0, frame_errors=0, mismatches=0 if settings.rtl else None
            )
            with closing(_advance(start, settings, errors, max_frames, pool)) as steps:
                for point in steps:
                    checkpoints.add(point)
                    progress(
                        f"{snr_db:g} dB: {point.frame_errors:,} errors in {point.frames:,} frames",
                        min(1, max(point.frame_errors / errors, point.frames / max_frames)),
                    )
            finished.append(point)
            if point.fer < stop_below:
                break
    return empty.model_copy(update={"points": tuple(finished)})


def _advance(
    point: Point, settings: FerSettings, errors: int, max_frames: int, pool: Workers
) -> Generator[Point, None, None]:
    """The point after each further batch, and at last with the reason that it stopped."""
    if point.frame_errors < errors:
        batches = frames.batches(settings, point.snr_db, point.frames, max_frames)
        with closing(pool.map(frames.send, batches)) as results:
            for outcomes in results:
                point = _counted(point, outcomes, errors)
                yield point
                if point.frame_errors == errors:
                    break
    reason = "errors" if point.frame_errors >= errors else "max_frames"
    yield point.model_copy(update={"stopped_by": reason})


def _counted(point: Point, outcomes: frames.Outcomes, errors: int) -> Point:
    """The point with a batch added, as far as the frame that brings it to `errors`."""
    totals = point.frame_errors + np.cumsum(outcomes.errors)
    used = min(len(totals), int(np.searchsorted(totals, errors)) + 1)
    mismatches = int(outcomes.mismatches[:used].sum())
    return Point(
        snr_db=point.snr_db,
        frames=point.frames + used,
        frame_errors=int(totals[used - 1]),
        mismatches=None if point.mismatches is None else point.mismatches + mismatches,
    )


class _Checkpoints:
    """Saves the results at once, then now and then, and when the run ends for any reason."""

    def __init__(self, folder: Path | None, results: Results) -> None:
        self._folder = folder
        self._results = self._saved = results
        self._saved_at = -float("inf")

    def add(self, point: Point) -> None:
        self._results = with_point(self._results, point)
        if time.monotonic() - self._saved_at > _SAVE_SECONDS:
            self.close()

    def close(self) -> None:
        if self._folder is not None and self._results is not self._saved:
            save(self._folder, self._results)
        self._saved, self._saved_at = self._results, time.monotonic()
