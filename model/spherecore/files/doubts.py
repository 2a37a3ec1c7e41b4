"""Warning of a file that could be read, but perhaps not as its author meant it."""

import inspect
import warnings
from itertools import takewhile


def warn(message: str) -> None:
    """Blame the caller of this package, however deep the reader's generators are."""
    modules = (entry.frame.f_globals.get("__package__") for entry in inspect.stack(0))
    depth = sum(1 for _ in takewhile(lambda package: package == __package__, modules))
    warnings.warn(message, UserWarning, stacklevel=depth + 1)
