"""Finding and running the outside programs of a simulation."""

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryFile

from spherecore import ToolError
from spherecore._support import programs


def find_program(name: str, remedy: str) -> str:
    """The path of a program on PATH. If there is none, a ToolError gives the `remedy`."""
    path = shutil.which(name)
    if path is None:
        raise ToolError(f"{name} was not found; {remedy}")
    return path


def run_program(
    command: Sequence[str | Path], folder: Path, environment: Mapping[str, str] | None = None
) -> str:
    """Run a program to its end.

    Args:
        command: The program and its arguments.
        folder: Where it runs.
        environment: Variables to set for it.

    Returns:
        All that it printed.

    Raises:
        ToolError: If its exit status is not 0.
    """
    with TemporaryFile() as log:
        status = programs.run(command, folder, log, environment)
        log.seek(0)
        output = log.read().decode(errors="replace")
    if status:
        raise failure(f"{Path(command[0]).name} ended with status {status}", output)
    return output


def failure(what: str, output: str) -> ToolError:
    """An error that says `what` happened, with the lines of `output` most likely to say why."""
    lines = [line[:300] for line in output.splitlines() if line.strip()]
    errors = [line for line in lines if "error" in line.lower()]
    return ToolError("\n".join([f"{what}:", *(errors[:5] or lines[-5:])]))
