"""The entry point. It imports next to nothing until it can be stopped cleanly."""

import sys

from spherecore_cli import memory
from spherecore_cli.stopping import INTERRUPTED, stoppable

__all__ = ["BAD_INPUT", "CHECK_FAILED", "INTERRUPTED", "main"]

CHECK_FAILED = 1
BAD_INPUT = 2


def main() -> None:
    """Run the command that `sys.argv` names, and exit with its status."""
    with stoppable():
        try:
            memory.fit_within_limit()
            from spherecore_cli.group import cli, prepare_matplotlib

            prepare_matplotlib()
            cli(prog_name="spherecore")
        except MemoryError:
            _fail(f"out of memory: {memory.remedy()}")
        except (ImportError, OSError, RuntimeError, SystemError) as error:
            # This is how a library that cannot be mapped, or a thread that cannot start, fails.
            if memory.limit_mib() is None:
                raise
            cause = str(error).strip().rpartition("\n")[2]
            _fail(f"{cause}\nMemory may have run out: {memory.remedy()}")


def _fail(message: str) -> None:
    print(f"Error: {message}", file=sys.stderr)
    raise SystemExit(BAD_INPUT)


def __getattr__(name: str) -> object:
    """`cli`, the Click group, is imported only when it is asked for."""
    if name != "cli":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from spherecore_cli.group import cli

    return cli
