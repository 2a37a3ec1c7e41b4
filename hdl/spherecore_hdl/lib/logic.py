"""Small pieces of datapath. Their registers run on every clock, with no reset.

Call them outside `with m.If(...)`, which would give those registers an enable.
"""

from collections.abc import Callable, Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory

from spherecore.rom_plan import bits_for

# From this size on, a delay takes less room as a small RAM than as flip-flops.
_RAM_DELAY_CLOCKS, _RAM_DELAY_BITS = 5, 256
# Past this, it may land in block RAM, whose slow output needs a register.
_SHORT_DELAY_CLOCKS = 16
_READERS_OF_A_COPY, _BITS_OF_A_READER = 6, 8


def register(m: Module, value: Value, name: str, width: int | None = None) -> Signal:
    """`value` one clock later, cut to `width`."""
    shape = Value.cast(value).shape() if width is None else width
    signal = Signal(shape, name=name, reset_less=True)
    m.d.sync += signal.eq(value)
    return signal


def wire(m: Module, value: Value, name: str) -> Signal:
    """A name for a value that is used twice, which Amaranth would otherwise write out twice."""
    signal = Signal(value.shape(), name=name)
    m.d.comb += signal.eq(value)
    return signal


def delayed(m: Module, value: Value, clocks: int, name: str) -> Value:
    """`value`, `clocks` later: through registers, or through a RAM if that is smaller."""
    if clocks < 0:
        raise ValueError(f"{name} is needed {-clocks} clocks before it is ready")
    value = Value.cast(value)
    if clocks >= _RAM_DELAY_CLOCKS and clocks * len(value) >= _RAM_DELAY_BITS:
        if clocks > _SHORT_DELAY_CLOCKS:
            return register(m, _delayed_in_ram(m, value, clocks - 1, name), name)
        return _delayed_in_ram(m, value, clocks, name)
    for clock in range(clocks):
        value = register(m, value, f"{name}_{clock + 1}")
    return value


def broadcast(m: Module, value: Value, clocks: int, readers: int, name: str) -> list[Value]:
    """Like `delayed`, once for each of many readers. Every few have a last register of their own.

    That lets the value cross the chip on a clock in which it passes no logic.
    """
    copies = _copies(m, value, clocks, -(-readers // _READERS_OF_A_COPY), name)
    return [copies[reader // _READERS_OF_A_COPY] for reader in range(readers)]


def _copies(m: Module, value: Value, clocks: int, count: int, name: str) -> list[Signal]:
    value = delayed(m, value, clocks - 1, name)
    # Without the attribute, synthesis would merge the copies again.
    copies = [
        Signal(len(value), name=f"{name}_copy_{index}", reset_less=True, attrs={"keep": 1})
        for index in range(count)
    ]
    m.d.sync += [copy.eq(value) for copy in copies]
    return copies


def wide_mux(m: Module, select: Value, clocks: int, one: Value, zero: Value, name: str) -> Value:
    """`Mux` between words that may span the chip, by a `select` that comes `clocks` before them."""
    lows = range(0, len(zero), _BITS_OF_A_READER)
    return Cat(
        Mux(copy, *(word[low : low + _BITS_OF_A_READER] for word in (one, zero)))
        for copy, low in zip(broadcast(m, select, clocks, len(lows), name), lows, strict=True)
    )


def wide_delay(m: Module, value: Value, clocks: Value, most: int, lead: int, name: str) -> Value:
    """A word that may span the chip, `clocks` later: from 2 to `most`, told `lead` clocks ahead.

    It waits in many small RAMs, which can lie beside the logic that they serve. Block RAMs lie in
    a few rows, and the wires to them crowd the chip.
    """
    depth, width = 1 << bits_for(most - 1), _READERS_OF_A_COPY * _BITS_OF_A_READER
    reader = Signal(range(depth), name=f"{name}_reader")
    writer = Signal(range(depth), name=f"{name}_writer", init=(1 - lead) % depth)
    m.d.sync += [writer.eq(writer + 1), reader.eq(reader + 1)]
    parts = [value[low : low + width] for low in range(0, len(value), width)]
    targets = _copies(m, writer, 1, len(parts), f"{name}_target")
    sources = _copies(m, (reader - clocks)[: len(reader)], lead - 1, len(parts), f"{name}_source")
    return Cat(
        _through_ram(m, part, depth, target, source, f"{name}_{index}")
        for index, (part, target, source) in enumerate(zip(parts, targets, sources, strict=True))
    )


def delayed_valid(m: Module, valid: Value, clocks: int, name: str) -> Value:
    """Like `delayed`, for the one kind of bit that a reset must clear."""
    line = Signal(clocks, name=name)
    m.d.sync += line.eq(Cat(valid, line))
    return line[-1] if clocks else valid


def _delayed_in_ram(m: Module, value: Value, clocks: int, name: str) -> Value:
    depth = 1 << bits_for(clocks - 1)
    writer = Signal(range(depth), name=f"{name}_writer", init=clocks - 1)
    reader = Signal(range(depth), name=f"{name}_reader")
    m.d.sync += [writer.eq(writer + 1), reader.eq(reader + 1)]
    return _through_ram(m, value, depth, writer, reader, f"{name}_ram")


def _through_ram(
    m: Module, value: Value, depth: int, writer: Value, reader: Value, name: str
) -> Value:
    """Writes `value` on every clock, and gives the word at `reader` a clock later."""
    ram = plain_ram(m, len(value), depth, name)
    write, read = ram.write_port(), ram.read_port()
    m.d.comb += [write.en.eq(1), write.addr.eq(writer), write.data.eq(value), read.addr.eq(reader)]
    return read.data


def plain_ram(m: Module, width: int, depth: int, name: str) -> Memory:
    """A RAM in which no word that matters is read on the clock that writes it."""
    m.submodules[name] = ram = Memory(shape=width, depth=depth, init=[], attrs={"no_rw_check": 1})
    return ram


def lookup(words: Sequence[int], index: Value, other: int | None = None) -> Value:
    """`words[index]` as logic. An index past the end gives `other`, or else the first word."""
    padded = [*words, *[words[0] if other is None else other] * ((1 << len(index)) - len(words))]
    if len(set(padded)) == 1:
        return Const(words[0], bits_for(words[0]))
    truth_tables = (
        sum((word >> bit & 1) << place for place, word in enumerate(padded))
        for bit in range(bits_for(max(padded)))
    )
    return Cat(Const(table, len(padded)).bit_select(index, 1) for table in truth_tables)


def widened(value: Value, width: int) -> Value:
    """Cut or extend an unsigned value to `width`."""
    return Cat(value, Const(0, max(width - len(value), 0)))[:width]


def raised(value: Value, places: int) -> Value:
    """`value << places`, for a constant distance."""
    return Cat(Const(0, places), value)


def funnel_shift(m: Module, value: Value, amount: Value, width: int, unit: int = 1) -> Value:
    """A funnel shifter: `width` bits of `value >> amount * unit`.

    Long shifts go first, which keeps it narrow.
    """
    for bit in reversed(range(len(amount))):
        distance = unit << bit
        shifted = Mux(amount[bit], value[distance:], value)[: width + distance - unit]
        value = wire(m, shifted, f"funnel{distance}")
    return widened(value, width)


def low_ones(count: Value, width: int) -> Value:
    """A mask of the lowest `count` bits."""
    return ~widened(Const((1 << width) - 1, width) << count, width)


def pairs(values: Sequence[Value], combine: Callable[[Value, Value], Value]) -> list[Value]:
    """One level of a tree."""
    combined = [combine(*values[i : i + 2]) for i in range(0, len(values) - 1, 2)]
    return [*combined, *values[2 * len(combined) :]]


def either(values: Sequence[Value]) -> Value:
    """The bitwise OR, as a balanced tree."""
    while len(values) > 1:
        values = pairs(values, lambda a, b: a | b)
    return values[0]


def choose(values: Sequence[Value], index: Value) -> Value:
    """`values[index]`, and any of them for an index past the end."""
    for bit in index:
        values = pairs(values, lambda low, high, bit=bit: Mux(bit, high, low))  # type: ignore[misc]
    return values[0]
