"""The shaper's search through a row, for the branch that holds the index.

It works on the index counted down from R - 1, which is the message with every bit inverted. Branch
j or a later one is then taken exactly when that is below R times j's tail.
"""

from collections.abc import Iterator
from itertools import accumulate, pairwise, zip_longest
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib.wiring import Component, In, Out

from spherecore.rom_plan.steered import Digit, SteeredEnginePlan
from spherecore_hdl.lib.arithmetic import product, product_clocks
from spherecore_hdl.lib.logic import delayed, lookup, raised, register, widened, wire

# For each bit of a digit: a value for each way in which the higher bits may turn out.
_Candidates = dict[int, list[Value]]


class _Way(NamedTuple):
    """One outcome of a digit: its value, and the thresholds on both sides of the window."""

    digit: int
    low: Value
    high: Value


class RowSearch(Component):
    """A binary search, which takes a clock to multiply and one to compare for each digit.

    A digit of two bits tries all three of its thresholds at once. Meanwhile, all tails that the
    next digit may need are looked up.

    Args:
        part: One engine's share of the table.

    Attributes:
        address: In. Where the row starts. It may change on every clock.
        mantissa: In. That of R, a clock after `address`.
        window: In. The index's bits beside the mantissa, as late.
        fraction: In. Ones in the bits that lie below the message, a clock before the results.
        branch: Out. The branch that holds the index, `latency` clocks after `address`.
        share: Out. With it, the branch's share of the mantissa.
        rest: Out. With it, the window within that share. A subtractor drives it directly.
    """

    def __init__(self, part: SteeredEnginePlan) -> None:
        width = part.plan.mantissa_bits
        super().__init__(
            {
                "address": In(part.address_bits),
                "mantissa": In(width),
                "window": In(width),
                "fraction": In(width),
                "branch": Out(part.branch_bits),
                "share": Out(width),
                "rest": Out(width),
            }
        )
        self._part = part

    @staticmethod
    def latency(part: SteeredEnginePlan) -> int:
        """Clocks from a row's address to the results."""
        return 1 + sum(product_clocks(digit.in_logic) + 1 for digit in part.digits)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        part, mantissa, window = self._part, self.mantissa, self.window
        # After the last digit, `high` is the share.
        low, high, branch = Const(0, 1), mantissa, Cat()
        address = register(m, self.address, "row")
        tails = (
            self._tails(m, part.digits[0], self.address[part.branch_bits :]) if part.digits else {}
        )
        for digit, following in zip_longest(part.digits, part.digits[1:]):
            bits, clocks = digit.bits, product_clocks(digit.in_logic)
            thresholds = {
                bit: [self._threshold(m, mantissa, tail, digit) for tail in each]
                for bit, each in tails.items()
            }
            ahead = self._tails(m, following, address[bits.stop :], clocks) if following else {}
            mantissa, window, low, high, branch, address = (
                delayed(m, value, clocks, f"held{bits.start}")
                for value in (mantissa, window, low, high, branch, address)
            )
            ways = list(_ways(_Way(0, low, high), thresholds, address, bits))
            if not following:
                ways = [self._with_share(m, way) for way in ways]
            pick = _Picker(m, thresholds, window, address, bits)
            taken = pick([Const(way.digit, len(bits)) for way in ways], "digit")
            low = register(m, pick([way.low for way in ways], "lows"), f"low{bits.start}")
            high = register(m, pick([way.high for way in ways], "highs"), f"high{bits.start}")
            tails = {
                bit: [
                    register(m, pick(each[way :: len(each) >> len(bits)], "tails"), f"tail{bit}")
                    for way in range(len(each) >> len(bits))
                ]
                for bit, each in ahead.items()
            }
            # The address of a short row has ones of its own among these bits.
            branch = Cat(taken ^ widened(address[bits.start :], len(bits)), branch)
            mantissa, window, branch, address = (
                register(m, value, f"passed{bits.start}")
                for value in (mantissa, window, branch, address | raised(taken, bits.start))
            )
        m.d.comb += [self.branch.eq(branch), self.share.eq(high), self.rest.eq(window - low)]
        return m

    def _tails(self, m: Module, digit: Digit, index: Value, clocks: int = 1) -> _Candidates:
        """Rows that lie past an image have no such branch, and so a tail of zero."""
        tails = {}
        for bit in digit.bits:
            image = self._part.search_images[bit]
            word = widened(lookup(image.words, index, other=0), image.width)
            word = delayed(m, word, clocks, image.name)
            tails[bit] = [word[a:b] for a, b in pairwise(accumulate(image.widths, initial=0))]
        return tails

    def _threshold(self, m: Module, mantissa: Value, tail: Value, digit: Digit) -> Value:
        whole = product(m, mantissa, tail, f"product{digit.bits.start}", in_logic=digit.in_logic)
        return widened(whole[self._part.plan.share_bits :], len(mantissa))

    def _with_share(self, m: Module, way: _Way) -> _Way:
        """Every way's share is worked out while the comparisons choose among them."""
        low = wire(m, widened(way.low, len(self.share)) & ~self.fraction, "whole_low")
        return _Way(way.digit, low, ((way.high & ~self.fraction) - low)[: len(self.share)])


def _ways(way: _Way, thresholds: _Candidates, address: Value, bits: range) -> Iterator[_Way]:
    """Every outcome, in order. A short row's address forces a one, which splits nothing."""
    if not bits:
        yield way
        return
    threshold = thresholds[bits[-1]][way.digit]
    below = Mux(address[bits[-1]], way.high, threshold)
    for half in (_Way(2 * way.digit, threshold, way.high), _Way(2 * way.digit + 1, way.low, below)):
        yield from _ways(half, thresholds, address, bits[:-1])


class _Picker:
    """Chooses among one value for each outcome of a digit, with every comparison at once."""

    def __init__(
        self, m: Module, thresholds: _Candidates, window: Value, address: Value, bits: range
    ) -> None:
        self._m = m
        self._turns = [
            [wire(m, (window < each) | address[bit], f"beyond{bit}") for each in thresholds[bit]]
            for bit in bits
        ]

    def __call__(self, values: list[Value], name: str) -> Value:
        for turns in self._turns:
            values = [Mux(turn, values[2 * i + 1], values[2 * i]) for i, turn in enumerate(turns)]
        return wire(self._m, values[0], name)
