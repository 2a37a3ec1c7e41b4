"""ROM images, and how they are cut into banks that suit block RAM."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

# A list of constants this short costs less as logic than as a memory.
_LOGIC_DEPTH = 64
# Block RAMs hold 512, 1024 or 2048 words without a multiplexer on their slow outputs.
_SHALLOW_BANK, _DEEP_BANK = 512, 2048
_DEEP_BANKS = 8


def bits_for(largest: int) -> int:
    """The width of a number from 0 to `largest`."""
    return int(largest).bit_length()


class Bank(NamedTuple):
    """One memory. Its first address is a multiple of a power of two that covers its depth."""

    name: str
    addresses: range


@dataclass(frozen=True, eq=False)
class Image:
    """Words made of columns, the first one in the lowest bits. `fill` gives the columns."""

    name: str
    depth: int
    widths: tuple[int, ...]
    fill: Callable[[], Sequence[Sequence[int]]]
    in_logic: bool = False

    @classmethod
    def of(cls, name: str, *columns: Sequence[int]) -> Self:
        """An image of constants, which are left to logic if they are few or all alike."""
        depth = len(columns[0])
        in_logic = depth <= _LOGIC_DEPTH or all(len(set(column)) == 1 for column in columns)
        widths = tuple(bits_for(max(column)) for column in columns)
        return cls(name, depth, widths, lambda: columns, in_logic)

    @property
    def width(self) -> int:
        """The bits of a word."""
        return sum(self.widths)

    @property
    def bits(self) -> int:
        """What the image takes in ROM."""
        return self.width * self.depth if self.banks else 0

    @property
    def latency(self) -> int:
        """Clocks from address to word: the memory, a register, and a choice among banks."""
        return min(len(self.banks) + 1, 3) if self.banks else 0

    @cached_property
    def banks(self) -> tuple[Bank, ...]:
        """The memories that hold it, which are none if it is left to logic."""
        if self.in_logic or not self.width:
            return ()
        deepest = max(_DEEP_BANK, 1 << bits_for((self.depth - 1) // _DEEP_BANKS))
        banks: list[Bank] = []
        start = 0
        while left := self.depth - start:
            # The rest stays whole where cutting it would save next to nothing.
            rounded_up = 1 << bits_for(left - 1)
            whole = rounded_up <= deepest and rounded_up - left < _SHALLOW_BANK
            depth = left if whole else min(deepest, rounded_up // 2)
            banks.append(Bank(f"{self.name}_{len(banks)}", range(start, start + depth)))
            start += depth
        return tuple(banks)

    @cached_property
    def words(self) -> list[int]:
        """The word at each address."""
        words, place = [0] * self.depth, 0
        for column, width in zip(self.fill(), self.widths, strict=True):
            words = [word | int(value) << place for word, value in zip(words, column, strict=True)]
            place += width
        return words
