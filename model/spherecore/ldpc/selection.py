"""The standard's choice of a base graph and a lifting size (TS 38.212, clauses 7.2.2 and 5.2.2)."""

from numbers import Real

from spherecore.errors import InputError
from spherecore.ldpc.graph import LIFTING_SETS, SYSTEMATIC_COLUMNS


def standard_graph(payload_bits: int, rate: float) -> int:
    if not isinstance(rate, Real) or not 0 < float(rate) <= 1:
        raise InputError(f"rate is {rate!r}; give message bits per sent bit, in (0, 1]")
    return (
        2 if payload_bits <= 292 or (payload_bits <= 3824 and rate <= 0.67) or rate <= 0.25 else 1
    )


def standard_lifting(graph: int, bits: int) -> tuple[int, int]:
    """Z and the filler bits, for a message that fits one code block."""
    columns = SYSTEMATIC_COLUMNS[graph]
    if graph == 2:
        # These are the standard's Kb. Filler takes the rest of the 10 systematic columns.
        columns = 10 if bits > 640 else 9 if bits > 560 else 8 if bits > 192 else 6
    size = min(size for size in LIFTING_SETS if columns * size >= bits)
    return size, SYSTEMATIC_COLUMNS[graph] * size - bits
