"""Arithmetic that is too wide, or too deep, for one operator between two registers."""

from collections.abc import Iterable

from amaranth import Cat, Const, Module, Mux, Value

from spherecore.rom_plan import bits_for
from spherecore_hdl.lib.logic import raised, register, widened

# A carry crosses about this many bits in a clock, with time to spare.
_CARRY_BITS, _PART_BITS = 64, 32
# So many numbers can be added in a clock.
_PART_ROWS = 3


def sum_clocks(width: int) -> int:
    """How long `wide_sum` takes."""
    return 1 if width <= _CARRY_BITS else 3


def wide_sum(m: Module, first: Value, second: Value, width: int, name: str) -> Value:
    """`first + second`, cut to `width`, `sum_clocks` later.

    A wide sum adds its parts alone, then finds the carry into each, and then adds those in.
    """
    if width <= _CARRY_BITS:
        return register(m, first + second, name, width)
    first, second = widened(first, width), widened(second, width)
    spans = [slice(low, low + _PART_BITS) for low in range(0, width, _PART_BITS)]
    parts = [register(m, first[span] + second[span], f"{name}_part") for span in spans]
    makes, passes = Cat(part[-1] for part in parts), Cat(part[:-1].all() for part in parts)
    # In the sum of these two, a carry ripples just as it would through the parts.
    carries = register(m, ((makes | passes) + makes) ^ passes, f"{name}_carries")
    return Cat(
        register(m, register(m, part[:-1], f"{name}_held") + carry, name, len(part) - 1)
        for part, carry in zip(parts, carries, strict=False)
    )


def product_clocks(in_logic: bool) -> int:
    """How long `product` takes."""
    return 2 if in_logic else 1


def product(m: Module, first: Value, second: Value, name: str, *, in_logic: bool) -> Value:
    """`first * second`, for a DSP block, or else as shifts and sums that keep up with one."""
    if not in_logic:
        return register(m, first * second, name)
    rows = [Mux(bit, first, 0) for bit in second]
    parts = (
        raised(register(m, _sum(map(raised, rows[low:], range(_PART_ROWS))), f"{name}_part"), low)
        for low in range(0, len(rows), _PART_ROWS)
    )
    return register(m, _sum(parts), name, len(first) + len(second))


def _sum(values: Iterable[Value]) -> Value:
    return sum(values, Const(0, 0))


def leading_zeros(value: Value) -> Value:
    """How many zeros stand above the highest one; any number if there is none."""
    if len(value) == 1:
        return Const(0, 0)
    half = 1 << bits_for(len(value) - 1) - 1
    upper, lower = value[-half:], value[:-half]
    inner = Mux(upper.any(), leading_zeros(upper), leading_zeros(lower))
    return Cat(widened(inner, bits_for(half - 1)), ~upper.any())
