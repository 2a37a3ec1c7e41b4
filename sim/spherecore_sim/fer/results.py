"""The results files, which are also what an interrupted run resumes from."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from filelock import Timeout
from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from spherecore._support.output import check_writable, lock_for, write_files
from spherecore._support.progress import Progress
from spherecore._support.text import open_text
from spherecore.errors import InputError
from spherecore_sim.fer.points import Point
from spherecore_sim.fer.settings import Setup

JSON_NAME, CSV_NAME = "fer.json", "fer.csv"
_MAX_CHARACTERS = 1 << 24


class Results(BaseModel):
    """What `fer.json` holds: the settings that decide each frame's outcome, and the points.

    Attributes:
        format_version: 1.
        settings: The link.
        points: One for each SNR.
    """

    model_config = ConfigDict(frozen=True)

    # A new version also marks any change in which frames a seed gives.
    format_version: Literal[1]
    settings: Setup
    points: tuple[Point, ...]

    @classmethod
    def load(cls, source: Path | str) -> "Results":
        """Read a `fer.json`, given the file or its folder.

        Args:
            source: The file or its folder.

        Returns:
            The settings, and every point stored.

        Raises:
            InputError: The file holds no results that this version can read.
        """
        path = Path(source, JSON_NAME) if Path(source).is_dir() else Path(source)
        with open_text(path) as file:
            data = file.read(_MAX_CHARACTERS)
        try:
            return cls.model_validate_json(data)
        except ValidationError as error:
            problem = error.errors()[0]
            key = ".".join(map(str, problem["loc"]))
            cause = f"{key}: {problem['msg']}" if key else problem["msg"]
            raise InputError(
                f"{path} holds no results that this version of spherecore can read ({cause}); "
                "move it away, or choose another folder with -o"
            ) from None

    @field_validator("points")
    @classmethod
    def _check_snrs(cls, points: tuple[Point, ...]) -> tuple[Point, ...]:
        if len({point.snr_db for point in points}) < len(points):
            raise ValueError("two points have the same SNR")
        return points


def with_point(results: Results, point: Point) -> Results:
    """The results with this point in place of any other at its SNR."""
    points = {old.snr_db: old for old in results.points} | {point.snr_db: point}
    return results.model_copy(update={"points": tuple(points[snr] for snr in sorted(points))})


@contextmanager
def claim(folder: Path, empty: Results, progress: Progress) -> Iterator[Results]:
    """Keep other runs out of `folder`, and give the results that it holds so far."""
    lock = lock_for(folder / JSON_NAME)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        progress(f"Waiting for another run that writes to {folder}")
        lock.acquire()
    try:
        results = empty
        if (folder / JSON_NAME).is_file():
            results = Results.load(folder)
            _check_same_settings(folder, results.settings, empty.settings)
            # Files that were copied here without their ledger count as ours if they are unchanged.
            save(folder, results)
        check_writable(folder, [JSON_NAME, CSV_NAME])
        yield results
    finally:
        lock.release()


def save(folder: Path, results: Results) -> None:
    link = results.settings.model_dump(include={"scheme", "block_length"})
    write_files(
        folder,
        {
            JSON_NAME: results.model_dump_json(indent=2) + "\n",
            CSV_NAME: to_csv(link | point.model_dump() for point in results.points),
        },
    )


def to_csv(rows: Iterable[Mapping[str, object]]) -> str:
    """A table with a header. No cell may hold users' text, which a spreadsheet might run."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for number, row in enumerate(rows):
        writer.writerows([row.values()] if number else [row.keys(), row.values()])
    return text.getvalue()


def _check_same_settings(folder: Path, old: Setup, new: Setup) -> None:
    changes = [
        "another design" if key == "design" else f"{key} {was}, not {wanted}"
        for (key, was), (_, wanted) in zip(old, new, strict=True)
        if was != wanted
    ]
    if changes:
        raise InputError(
            f"{folder} holds results made with other settings ({'; '.join(changes)}); "
            "repeat those settings to resume, or choose another folder with -o"
        )
