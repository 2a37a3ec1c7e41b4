"""Telling RAMs that start undefined from memories whose contents matter.

Amaranth fills every memory up with zeros, and keeps no record of whether any word was given. But an
initial block on a buffer is long, and rules out RAMs that cannot be initialised, as in an ASIC.
"""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from amaranth.lib.memory import Memory

_MARK = "spherecore_blank"
_marking = threading.RLock()


@contextmanager
def marking_blank_memories() -> Iterator[None]:
    """Mark each memory that is declared with `init=[]` in the block, as Amaranth's FIFOs do."""

    def declare(memory: Memory, *data: Any, src_loc_at: int = 0, **options: Any) -> None:
        if options.get("init") is not None:
            options["init"] = list(options["init"])
            if not options["init"]:
                options["attrs"] = {**(options.get("attrs") or {}), _MARK: 1}
        original(memory, *data, src_loc_at=src_loc_at + 1, **options)

    with _marking:
        original, Memory.__init__ = Memory.__init__, declare
        try:
            yield
        finally:
            Memory.__init__ = original


def without_blank_contents(rtlil: str) -> str:
    """Remove the marks from RTLIL, and the zeros that Amaranth gave to the marked RAMs."""
    return "".join(map(_in_module, re.split(r"(?m)^(?=module )", rtlil)))


def _in_module(text: str) -> str:
    mark = rf"(?m)^ *attribute \\{_MARK} .*\n"
    marked = re.findall(rf"{mark}(?: *attribute .*\n)* *memory .* (\S+)$", text)
    written = map(_memory_of, re.findall(_cell("memwr_v2"), text))
    blank = set(marked).intersection(written)

    def keep_if_needed(cell: re.Match[str]) -> str:
        # Words can still be given after the declaration, or by a layout's defaults.
        has_ones = re.search(r"connect \\DATA .*'[01]*1", cell[0])
        return cell[0] if has_ones or _memory_of(cell[0]) not in blank else ""

    return re.sub(mark, "", re.sub(_cell("meminit_v2"), keep_if_needed, text))


def _cell(kind: str) -> str:
    return rf"(?ms)^ *cell \${kind} .*?^ *end\n"


def _memory_of(cell: str) -> str:
    name: str = re.findall(r'parameter \\MEMID "(.*)"', cell)[0]
    return name.replace("\\\\", "\\")
