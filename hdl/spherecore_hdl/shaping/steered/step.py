"""What a step does in both directions: find the row, and after the branch fill the mantissa."""

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data
from amaranth.lib.wiring import Component, In, Out

from spherecore.codebook.steered.rule import FRACTION_BITS
from spherecore.rom_plan import bits_for
from spherecore.rom_plan.steered import SteeredEnginePlan, SteeredPlan
from spherecore_hdl.lib.arithmetic import leading_zeros
from spherecore_hdl.lib.logic import delayed, low_ones, raised, register, wire
from spherecore_hdl.lib.rom import read


def count_layout(plan: SteeredPlan) -> data.StructLayout:
    """R, as a block carries it from engine to engine."""
    return data.StructLayout({"mantissa": plan.mantissa_bits, "exponent": plan.exponent_bits})


def turn_layout(plan: SteeredPlan) -> data.StructLayout:
    """Which of an engine's stages a block is at. It runs `lead_clocks` ahead of the block."""
    return data.StructLayout({"rate": plan.rate_bits, "round": range(plan.rounds)})


def lead_clocks(plan: SteeredPlan) -> int:
    """Time to read a stage's settings, and to add what they count from."""
    return max(1, *(part.stage_image.latency for part in plan.engines)) + 1


class RowFinder(Component):
    """Finds the row that R steers to: its level, then its cell, and then the map's entry.

    Args:
        part: One engine's share of the table.

    Attributes:
        turn: In. The block's round and rate, `lead_clocks` before its `count`.
        count: In. R. It may change on every clock.
        address: Out. Where the row starts, `latency` clocks after `count`.
    """

    def __init__(self, part: SteeredEnginePlan) -> None:
        super().__init__(
            {
                "turn": In(turn_layout(part.plan)),
                "count": In(count_layout(part.plan)),
                "address": Out(part.address_bits),
            }
        )
        self._part = part

    @staticmethod
    def latency(part: SteeredEnginePlan) -> int:
        """Clocks from R to its row."""
        return 2 + max(part.map_image.latency, 1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        part, count = self._part, self.count
        columns = read(m, part.stage_image, self.turn.as_value(), lead_clocks(part.plan) - 1)
        floor, base, shift, number = (
            register(m, column + least if least else column, name)
            for column, least, name in zip(
                columns, part.least_settings, ("floor", "base", "shift", "map"), strict=True
            )
        )
        level = Cat(count.mantissa[-1 - FRACTION_BITS : -1], count.exponent)
        above = register(m, level - base, "above_base")
        frozen = register(m, count.exponent < floor, "below_floor")

        cell_bits = bits_for(part.cells - 1)
        cells = wire(m, above[:-1] >> register(m, shift, "cell_shift"), "cells")
        inner = Mux(cells[cell_bits:].any(), part.cells - 1, cells[:cell_bits] | (cells == 0))
        cell = register(m, Mux(frozen, 0, Mux(above[-1], 1, inner)), "cell", cell_bits)
        entry = Cat(cell, delayed(m, number[: bits_for(len(part.maps) - 1)], 2, "map"))
        (address,) = read(m, part.map_image, entry, self.latency(part) - 2)
        m.d.comb += self.address.eq(raised(address, part.least_row_bits))
        return m


def fraction_mask(
    m: Module, part: SteeredEnginePlan, round_: Value, exponent: Value, clocks: int
) -> Value:
    """Ones in the bits of the mantissa that lie below the message, `clocks` after the round.

    The exponent comes two clocks before that.
    """
    image, width = part.fraction_image, part.plan.mantissa_bits
    entry = wire(m, round_ - (part.plan.rounds - image.depth), "past_whole_rounds")
    entry = register(m, Mux(entry[-1], 0, entry), "last_round", bits_for(image.depth - 1))
    (below,) = read(m, image, entry, clocks - 3)
    sunk = register(m, below - exponent, "sunk")
    return register(
        m, Mux(sunk[-1], 0, low_ones(sunk[: bits_for(width - 1)], width - 1)), "fraction"
    )


def refill(m: Module, share: Value, exponent: Value, lift: Value, count: data.View) -> Value:
    """Drive `count` two clocks after a branch's share, and return how far it shifts after one.

    `lift` moves the exponent to the base of the next stage's span.
    """
    zeros = register(m, leading_zeros(share), "zeros")
    lifted = register(m, exponent + lift, "lifted", len(exponent))
    m.d.comb += [
        count.mantissa.eq(
            register(m, register(m, share, "held_share") << zeros, "mantissa", len(share))
        ),
        count.exponent.eq(register(m, lifted - zeros, "exponent", len(exponent))),
    ]
    return zeros
