"""Carrying a round's bits along the ring, to each engine or from it, just when it needs them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from amaranth import Cat, Module, Value

from spherecore_hdl.lib.logic import delayed

# Between groups of this many engines, bits wait in one long delay instead of many short ones.
_GROUP_LANES = 6


def scatter(
    m: Module, row: Value, spans: Sequence[range], clocks: Sequence[int], name: str
) -> Iterator[Value]:
    """Each engine's span of a row, its `clocks` later. Bits that are used up go no further."""
    for group in _groups(len(spans)):
        lowest = min(spans[lane].start for lane in group)
        bits, clock = row[lowest:], 0
        for lane in group:
            needed = max(span.stop for span in spans[lane : group.stop]) - lowest
            bits, clock = (
                delayed(m, bits[:needed], clocks[lane] - clock, f"{name}{lane}"),
                clocks[lane],
            )
            yield bits[spans[lane].start - lowest :][: len(spans[lane])]


def gather(m: Module, values: Sequence[Value], clocks: Sequence[int], end: int, name: str) -> Value:
    """The engines' values, each ready at its clock, side by side at the clock `end`."""
    gathered = []
    for group in _groups(len(values)):
        bits, times = Cat(), pairwise([*(clocks[lane] for lane in group), end])
        for lane, (now, then) in zip(group, times, strict=True):
            bits = delayed(m, Cat(bits, values[lane]), then - now, f"{name}{lane}")
        gathered.append(bits)
    return Cat(gathered)


def _groups(lanes: int) -> list[range]:
    return [range(lanes)[first : first + _GROUP_LANES] for first in range(0, lanes, _GROUP_LANES)]
