"""Working under a limit on memory, and naming it when it is in the way."""

import os
import sys

# NumPy, SciPy and LLVM map most of this as they load, and their C code may abort if it cannot.
_LEAST_MIB = 512


def limit_mib() -> int | None:
    """The limit on address space that `ulimit -v` set, if any."""
    if sys.platform == "win32":
        return None
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit >> 20


def fit_within_limit() -> None:
    """Keep libraries from reserving addresses for every core. Call it before they are imported.

    Raises:
        MemoryError: If the limit is too low for them to load.
    """
    if (limit := limit_mib()) is not None:
        if limit < _LEAST_MIB:
            raise MemoryError
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        os.environ.setdefault("MALLOC_ARENA_MAX", "1")


def remedy() -> str:
    """What to do about memory that ran out."""
    if (limit := limit_mib()) is None:
        return "use a smaller design or fewer workers, or a machine with more memory"
    return (
        f"`ulimit -v` limits this process to {limit:,} MiB of address space; "
        f"raise the limit, as with `ulimit -v {max(4096, 2 * limit) << 10}`"
    )
