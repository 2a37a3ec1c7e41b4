"""The pieces of datapath that hold words for many clocks."""

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib.wiring import Component, In, Out

from clocked import run, script
from spherecore_hdl.lib.logic import wide_delay


@pytest.mark.parametrize(("most", "lead"), [(2, 2), (16, 3), (17, 3), (21, 5)])
def test_a_wide_delay_may_change_on_every_clock(most, lead):
    class Delay(Component):
        clocks: In(range(most + 1))
        word: In(61)
        result: Out(61)

        def elaborate(self, platform):
            m = Module()
            m.d.comb += self.result.eq(wide_delay(m, self.word, self.clocks, most, lead, "kept"))
            return m

    rng = np.random.default_rng(most)
    words = rng.integers(2**61, size=150).tolist()
    delays = rng.permutation(np.resize(range(2, most + 1), 150)).tolist()
    steps = script([{"word": w, "clocks": d} for w, d in zip(words, delays, strict=True)])
    seen = run(Delay(), 150, steps, ["result"])
    for clock in range(most + lead, 150):
        assert seen[clock].result == words[clock - delays[clock - lead]]
