from random import Random

import pytest
from amaranth import Module
from amaranth.lib.wiring import Component, In, Out

from clocked import run, script
from spherecore_hdl.lib.arithmetic import (
    leading_zeros,
    product,
    product_clocks,
    sum_clocks,
    wide_sum,
)


class Operator(Component):
    def __init__(self, width, build):
        super().__init__({"a": In(width), "b": In(width), "y": Out(2 * width)})
        self._build = build

    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.y.eq(self._build(m, self.a, self.b))
        return m


def results(width, build, clocks, pairs):
    steps = script([{"a": a, "b": b} for a, b in pairs])
    return [s.y for s in run(Operator(width, build), len(pairs) + clocks, steps, ["y"])[clocks:]]


@pytest.mark.parametrize("width", [9, 64, 65, 130])
def test_a_carry_crosses_any_run_of_ones(width):
    random = Random(1)
    pairs = [((1 << top) - (1 << low), 1 << low) for low in (0, 5) for top in range(6, width + 1)]
    pairs += [(random.getrandbits(width), random.getrandbits(width)) for _ in range(30)]
    found = results(
        width, lambda m, a, b: wide_sum(m, a, b, width, "sum"), sum_clocks(width), pairs
    )
    assert found == [(a + b) % (1 << width) for a, b in pairs]


@pytest.mark.parametrize("in_logic", [False, True])
def test_a_product(in_logic):
    pairs = [(a, b) for a in (0, 1, 77, 127) for b in range(128)]

    def build(m, a, b):
        return product(m, a, b, "product", in_logic=in_logic)

    assert results(7, build, product_clocks(in_logic), pairs) == [a * b for a, b in pairs]


@pytest.mark.parametrize("width", [1, 4, 5, 7, 9])
def test_leading_zeros(width):
    numbers = range(1, 1 << width)
    found = results(width, lambda m, a, b: leading_zeros(a), 0, [(n, 0) for n in numbers])
    assert found == [width - n.bit_length() for n in numbers]
