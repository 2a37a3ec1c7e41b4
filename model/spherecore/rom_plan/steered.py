"""A steered table, split among a ring of engines.

An engine holds its own stages of every rate, the maps that they use, and those maps' rows. Its rows
lie end to end, each padded to a power of two and the longest first, so a row's address is that of
its first branch, and the low bits of an address are the branch.

Rows are held as *tails*: the shares of a branch and all after it. A threshold that counts from the
top is rounded down, and in hardware that is free.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from spherecore.codebook.steered.corridor import corridor_of
from spherecore.codebook.steered.rule import FRACTION_BITS, Rule
from spherecore.rom_plan.images import Image, bits_for
from spherecore.rom_plan.plan import RomPlan
from spherecore.rom_plan.slicing import Slicing

_Row = tuple[int, ...]


class Digit(NamedTuple):
    """One or two bits of a branch, which one pass of the shaper's search decides."""

    bits: range
    in_logic: bool


@dataclass(frozen=True, eq=False)
class SteeredPlan(RomPlan):
    rules: tuple[Rule, ...]
    multipliers: int | None

    @property
    def mantissa_bits(self) -> int:
        return self.rules[0].mantissa_bits

    @property
    def share_bits(self) -> int:
        return self.rules[0].share_bits

    @property
    def rates(self) -> tuple[int, ...]:
        return tuple(rule.steering.message_bits for rule in self.rules)

    @property
    def table_bits(self) -> int:
        """Every word of every table of the shaper, even of those that are built as logic."""
        images = [image for engine in self.engines for image in engine.shaper_images]
        # The moves are read twice: to cut a message into rows, and to put the rows together again.
        return sum(image.depth * image.width for image in (*images, *[self.row_moves] * 2))

    @property
    def rate_bits(self) -> int:
        return bits_for(len(self.rules) - 1)

    @property
    def exponent_bits(self) -> int:
        """The width of an exponent that is counted from the base of its stage's span."""
        return bits_for(max(map(len, self.slicing.spans)) - self.mantissa_bits)

    @cached_property
    def engines(self) -> tuple["SteeredEnginePlan", ...]:
        return tuple(SteeredEnginePlan(self, lane) for lane in range(self.lanes))

    @cached_property
    def searches(self) -> list[list[Digit]]:
        """For each engine, the digits in which the shaper finds a branch, the highest first.

        A bit takes one multiplier. Where they run short, the highest bits are left to logic. Each
        one to spare joins two bits into a digit.
        """
        bits = sorted((bit, e.lane) for e in self.engines for bit in range(e.branch_bits))
        budget = len(bits) if self.multipliers is None else self.multipliers
        in_logic = set(bits[budget:])
        joined = set([each for each in bits if each[0] % 2][: max(budget - len(bits), 0)])
        searches: list[list[Digit]] = [[] for _ in self.engines]
        for bit, lane in reversed(bits):
            if (bit + 1, lane) not in joined:
                low = bit - ((bit, lane) in joined)
                searches[lane].append(Digit(range(low, bit + 1), (bit, lane) in in_logic))
        return searches

    @cached_property
    def places(self) -> list[tuple[int, int]]:
        """Before each stage and after the last: the lowest and highest place of R's leading one."""
        return [
            (
                min(b.least for b in each).bit_length() - 1,
                max(b.most for b in each).bit_length() - 1,
            )
            for each in zip(*map(corridor_of, self.rules), strict=True)
        ]

    @cached_property
    def slicing(self) -> Slicing:
        """A stage touches the message from the foot of its children's mantissas up to its own top.

        Hardware keeps the mantissa full, so its foot sinks below bit 0 as R becomes small.
        """
        foot = 1 - self.mantissa_bits
        extents = [
            range(self.places[stage + 1][0] + foot, self.places[stage][1] + 1)
            for stage in range(self.length)
        ]
        return Slicing.narrowest(extents, self.lanes, max(self.rates) + 1)


@dataclass(frozen=True, eq=False)
class SteeredEnginePlan:
    plan: SteeredPlan
    lane: int

    @property
    def stages(self) -> range:
        return range(self.lane, self.plan.length, self.plan.lanes)

    @property
    def branch_bits(self) -> int:
        return _row_bits(next(iter(self.rows)))

    @property
    def deshapes_in_logic(self) -> bool:
        """Whether the multipliers do not suffice for this engine's two products."""
        return self.plan.multipliers is not None and 2 * (self.lane + 1) > self.plan.multipliers

    @property
    def cells(self) -> int:
        return max(rule.cells for rule in self.plan.rules)

    @cached_property
    def maps(self) -> dict[tuple[_Row, ...], int]:
        """The number of each map in use."""
        used = (self._map(rule, stage) for rule, stage in self._steps())
        return {rows: number for number, rows in enumerate(dict.fromkeys(used))}

    @cached_property
    def rows(self) -> dict[_Row, int]:
        """The address of each row in use."""
        used = sorted({row for rows in self.maps for row in rows}, key=lambda row: (-len(row), row))
        addresses = accumulate((1 << _row_bits(row) for row in used), initial=0)
        return dict(zip(used, addresses, strict=False))

    def address_limit(self, bit: int) -> int:
        """The rows below this address have branches with this bit set."""
        return sum(1 << _row_bits(row) for row in self.rows if _row_bits(row) > bit)

    @property
    def address_bits(self) -> int:
        return bits_for(self.address_limit(-1) - 1)

    @property
    def shaper_images(self) -> tuple[Image, ...]:
        return self.stage_image, self.map_image, self.fraction_image, *self.search_images.values()

    @property
    def least_settings(self) -> tuple[int, ...]:
        """What the columns of `stage_image` count from."""
        return tuple(map(min, self._settings))

    @cached_property
    def stage_image(self) -> Image:
        """By round and rate: the floor, base, shift and map."""
        columns = zip(self._settings, self.least_settings, strict=True)
        return Image.of(self._named("stages"), *([v - least for v in c] for c, least in columns))

    @property
    def least_row_bits(self) -> int:
        return min(map(_row_bits, self.rows))

    @cached_property
    def map_image(self) -> Image:
        """By map and cell: the row's address, without the low bits that are zero in all."""
        addresses = [self.rows[row] >> self.least_row_bits for rows in self.maps for row in rows]
        return Image.of(self._named("maps"), addresses)

    @cached_property
    def fraction_image(self) -> Image:
        """For the last rounds, and one before them: the bits of the span below the message."""
        fractions = [max(-self.plan.slicing.base(stage), 0) for stage in self.stages]
        return Image.of(self._named("fractions"), fractions[max(fractions.count(0) - 1, 0) :])

    @property
    def digits(self) -> list[Digit]:
        return self.plan.searches[self.lane]

    @cached_property
    def search_images(self) -> dict[int, Image]:
        """For each bit of a branch: the tails that decide it.

        They are read a digit ahead, by the address above the digit before, and have a column for
        each way in which the search may go from there.
        """
        images = {}
        for before, digit in zip([*self.digits[:1], *self.digits], self.digits, strict=False):
            for bit in digit.bits:
                tails = self._tails[1 << bit : self.address_limit(bit) : 2 << bit]
                ways = 1 << before.bits.stop - bit - 1
                tails += [0] * (-len(tails) % ways)
                image = Image.of(self._named(f"tails{bit}"), *(tails[w::ways] for w in range(ways)))
                # Logic answers a clock sooner than a memory, and a search waits for each answer.
                images[bit] = replace(image, in_logic=True)
        return images

    @cached_property
    def tail_image(self) -> Image:
        """By address: the tail of this branch, and of the next. This one is the deshaper's."""
        following = [tail for row in self.rows for tail in (*_tails_of(row)[1:], 0)]
        return Image.of(self._named("tails"), self._tails, following)

    @cached_property
    def _tails(self) -> list[int]:
        return [tail for row in self.rows for tail in _tails_of(row)]

    @cached_property
    def _settings(self) -> list[tuple[int, ...]]:
        """Floors and bases count like exponents do: from the base of the stage's span."""
        plan, settings = self.plan, []
        for rule, stage in self._steps():
            floor, base, shift, _ = rule.steering.stages[stage]
            origin = plan.slicing.base(stage) + plan.mantissa_bits - 1
            lowest, highest = plan.places[stage]
            floor = min(max(floor, lowest), highest + 1) - origin
            number = self.maps[self._map(rule, stage)]
            settings.append((floor, base - (origin << FRACTION_BITS), shift, number))
        return list(zip(*settings, strict=True))

    def _steps(self) -> Iterator[tuple[Rule, int]]:
        """A rate past the list takes the first one's steps."""
        rules = self.plan.rules
        padded = rules + rules[:1] * ((1 << self.plan.rate_bits) - len(rules))
        return ((rule, stage) for stage in self.stages for rule in padded)

    def _map(self, rule: Rule, stage: int) -> tuple[_Row, ...]:
        return tuple(rule.row(stage, min(cell, rule.cells - 1)) for cell in range(self.cells))

    def _named(self, name: str) -> str:
        return f"lane{self.lane}_{name}"


def _row_bits(row: _Row) -> int:
    return bits_for(len(row) - 1)


def _tails_of(row: _Row) -> list[int]:
    return [*accumulate(reversed(row))][::-1] + [0] * ((1 << _row_bits(row)) - len(row))
