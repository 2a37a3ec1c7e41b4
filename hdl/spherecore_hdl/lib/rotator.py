"""A pipelined cyclic shifter for any number of lanes."""

from amaranth import Module, Value

from spherecore.rom_plan import bits_for
from spherecore_hdl.lib.logic import register, wide_mux, widened, wire

_LEVELS_PER_CLOCK = 2


def rotate_clocks(lanes: int) -> int:
    """How long `rotate` takes."""
    return -(-bits_for(lanes - 1) // _LEVELS_PER_CLOCK)


def rotate(m: Module, value: Value, lanes: int, amount: Value, name: str) -> Value:
    """Lane i of the result is lane `(i + amount) % lanes` of `value`, `rotate_clocks` later.

    `amount` comes a clock before `value`. Long shifts go first, so that little is left of it where
    only a few lanes are used.
    """
    lane_bits, levels = len(value) // lanes, bits_for(lanes - 1)
    amount = widened(amount, levels)
    for level in reversed(range(levels)):
        turned = value.rotate_right(lane_bits << level)
        value = wide_mux(m, amount[level], 1, turned, value, f"{name}_turns_{level}")
        if level % _LEVELS_PER_CLOCK:
            value = wire(m, value, f"{name}_{level}")
        else:
            value = register(m, value, f"{name}_{level}")
            amount = register(m, amount[:level], f"{name}_amount_{level}")
    return value
