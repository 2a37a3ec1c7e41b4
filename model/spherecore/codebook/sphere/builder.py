"""From a design to its table: find the smallest budgets that hold the messages, and count."""

from bisect import bisect_left
from functools import lru_cache
from itertools import count

from spherecore.codebook.sphere.band import MASS_BITS, Visits, merge_bands, raise_band
from spherecore.codebook.sphere.counting import Precision, check_size, count_paths, factor_exponents
from spherecore.codebook.sphere.estimates import least_budget, most_bits
from spherecore.codebook.sphere.table import Stage, Table
from spherecore.codebook.sphere.trellis import Trellis
from spherecore.design import Design, TableOptions
from spherecore.design.schema import stated_rates
from spherecore.errors import DesignError

# Agrees with exact counts to about eight digits, in a fraction of their time and memory.
_NEAR_EXACT = Precision(MASS_BITS, per_branch=True)


def near_exact_table(design: Design) -> Table:
    """The whole sphere of a design's costs, with next to no rounding: a yardstick."""
    options = TableOptions(cost_step=design.table.cost_step)
    return _sphere(design.replace(table=options), _NEAR_EXACT)


def build_table(design: Design) -> Table:
    """The table of a design, proved invertible."""
    options = design.table
    precision = Precision(options.mantissa_bits, options.rounding == "branch")
    if options.band_bits:
        table = _banded(design, precision, options.band_bits)
    else:
        table = _sphere(design, precision)
    if options.mantissa_bits and not precision.per_branch:
        table = factor_exponents(table, options.mantissa_bits)
    table.prove_invertible()
    return table


def _sphere(design: Design, precision: Precision) -> Table:
    """Count every budget up to a generous guess; the guess never shows in the result."""
    trellis = Trellis.of(design)
    rates, capacity = stated_rates(design), most_bits(trellis)
    if max(rates, default=1) > capacity:
        raise _too_many_bits(max(rates, default=1), capacity)
    for margin in (8 << doubling for doubling in count()):
        top = least_budget(trellis, max(rates) + margin) if rates else _budget(design, trellis)
        check_size(trellis, top + 1, precision, max(rates, default=capacity))
        stages = count_paths(trellis, [range(top + 1)] * (len(trellis.sections) + 1), precision)
        if not rates or top == trellis.max_cost or _holds(trellis, stages, max(rates)):
            break
    return _with_roots(design, trellis, stages)


def _banded(design: Design, precision: Precision, band_bits: int) -> Table:
    """Count inside the band, and raise the budget until the messages fit again."""
    trellis, lowest, highest = _visits(
        design.replace(table=TableOptions(cost_step=design.table.cost_step))
    )
    band = merge_bands(lowest.band(band_bits), highest.band(band_bits))
    rates = stated_rates(design)
    check_size(trellis, max(map(len, band)), precision, max(rates, default=len(band)))

    @lru_cache(maxsize=2)
    def stages(extra: int) -> list[Stage]:
        return count_paths(trellis, raise_band(band, extra), precision)

    def fits(extra: int) -> bool:
        return not rates or _holds(trellis, stages(extra), max(rates))

    # More budget need not help a rounded table, so this very search defines the codebook.
    too_little, extra = -1, 0
    while not fits(extra):
        if extra >= min(band[0].stop, trellis.max_cost - band[0].start):
            return _with_roots(design, trellis, stages(0))
        too_little, extra = extra, 2 * extra + 1
    extra = bisect_left(range(extra), True, lo=too_little + 1, key=fits)
    return _with_roots(design, trellis, stages(extra))


@lru_cache(maxsize=2)
def _visits(design: Design) -> tuple[Trellis, Visits, Visits]:
    """Where the paths of the lowest and the highest rate go, whatever the mantissa and band."""
    sphere = near_exact_table(design)
    visits = [Visits.of(sphere, k) for k in sorted({min(sphere.rates), max(sphere.rates)})]
    return sphere.trellis, visits[0], visits[-1]


def _budget(design: Design, trellis: Trellis) -> int:
    """What `max_energy` leaves to spend."""
    spare = (design.max_energy or 0) - trellis.min_energy
    return min(max(spare, 0) // (8 * trellis.cost_unit), trellis.max_cost)


def _root_counts(trellis: Trellis, stages: list[Stage]) -> dict[int, int]:
    return dict(zip(stages[0].budgets, stages[0].counts()[:: trellis.states], strict=True))


def _holds(trellis: Trellis, stages: list[Stage], message_bits: int) -> bool:
    return max(_root_counts(trellis, stages).values()) >= 1 << message_bits


def _with_roots(design: Design, trellis: Trellis, stages: list[Stage]) -> Table:
    """Give each rate the smallest budget that holds it, or say why there is none."""
    counts, rates = _root_counts(trellis, stages), stated_rates(design)
    held = (max(counts.values()) if rates else counts[max(counts)]).bit_length() - 1
    if not rates and held < 1:
        least = trellis.min_energy + 8 * min(s.weight for s in trellis.sections if s.branches > 1)
        raise DesignError(
            f"max_energy = {design.max_energy} leaves this table fewer than two sequences; "
            + (f"use at least {least}" if (design.max_energy or 0) < least else _finer(design))
        )
    if rates and held < max(rates):
        if not (design.table.mantissa_bits or design.table.band_bits):
            raise _too_many_bits(max(rates), held)
        lower = f", or lower message_bits to {held}" if held > 0 else ""
        raise DesignError(
            f"message_bits = {max(rates)} does not fit this table; {_finer(design)}{lower}"
        )
    roots = {k: next(b for b, paths in counts.items() if paths >= 1 << k) for k in rates}
    return _cropped(trellis, stages, roots or {held: max(counts)})


def _too_many_bits(message_bits: int, capacity: int) -> DesignError:
    if capacity < 1:
        return DesignError(
            "these channels allow only one sequence, which carries no message; raise ask above 2, "
            "or give more than one amplitude a probability"
        )
    return DesignError(
        f"message_bits = {message_bits} is too large: these channels and this block_length hold "
        f"at most {capacity} bits; lower message_bits or raise block_length"
    )


def _finer(design: Design) -> str:
    keys = [key for key in ("mantissa_bits", "band_bits") if getattr(design.table, key)]
    return f"raise or remove {' or '.join(keys)}"


def _cropped(trellis: Trellis, stages: list[Stage], roots: dict[int, int]) -> Table:
    """Drop the budgets that no block can reach from these roots."""
    low, high = min(roots.values()), max(roots.values())
    kept = []
    for stage, section in zip(stages, (*trellis.sections, None), strict=True):
        start = stage.budgets.start
        low, high = max(low, start), min(high, stage.budgets.stop - 1)
        nodes = slice((low - start) * trellis.states, (high + 1 - start) * trellis.states)
        kept.append(Stage(range(low, high + 1), stage.totals[nodes], stage.exponents[nodes]))
        low -= section.max_cost if section else 0
    return Table(trellis, tuple(kept), roots)
