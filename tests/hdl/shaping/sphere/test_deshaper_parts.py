import pytest

from clocked import FLOW_OUT, flow_in, run, script
from hardware import SMALL
from spherecore import Design
from spherecore.rom_plan import Slicing
from spherecore_hdl.lib.streams import PacketFormat
from spherecore_hdl.shaping.packets import amplitude_format
from spherecore_hdl.shaping.plan import plan_of
from spherecore_hdl.shaping.sphere.deshaper.engine import Backward, Engine
from spherecore_hdl.shaping.sphere.deshaper.forward_pass import ForwardPass, row
from spherecore_hdl.shaping.sphere.deshaper.merger import RowMerger


def last_row(amplitudes):
    plan = plan_of(SMALL)
    beats = [beat | {"round": n} for n, beat in enumerate(flow_in(amplitudes, rate=1))]
    seen = run(ForwardPass(plan, amplitude_format(SMALL)), 20, script(beats), FLOW_OUT)
    (last,) = (s for s in seen if s.o__valid and s.o__last)
    assert last.clock == 7 + ForwardPass.latency(plan)
    return row(plan).from_bits(last.o__data).position, last.o__bad


def test_the_forward_pass_finds_the_budget_that_is_left():
    # An amplitude a costs (a² - 1) / 8, times its channel's weight.
    assert last_row([3, 3, 5, 1, 1, 1, 1, 1]) == (plan_of(SMALL).table.roots[11] - 1 - 3 - 3, 0)


@pytest.mark.parametrize("start", [[2, 1], [1, 7], [9, 1], [7, 5] * 4])
def test_the_forward_pass_flags_strays_and_overspending(start):
    assert last_row([*start, *[1] * 8][:8])[1]


@pytest.mark.parametrize("j", [0, 1])
def test_an_engine_adds_the_threshold_and_flags_an_index_that_the_child_lacks(j):
    plan = plan_of(Design.load("toy"))
    part, ring, table = plan.engines[0], Backward.of(plan), plan.table
    budget, root = table.roots[table.rates[0]], table.root(table.rates[0])
    child = {
        "branch": j,
        "i__position": budget - int(table.trellis.sections[0].costs[j, 0]),
        "i__exponent": -ring.slicing.base(0),
        "i__window": 1,
    }
    for total, bad in ((2, 0), (1, 1)):
        inputs = [child | {"i__total": total}] * 20
        out = run(Engine(part, ring), 20, script(inputs), ["o__position", "o__window", "o__bad"])[
            -1
        ]
        threshold = table.branches(0).thresholds[j, root]
        assert (out.o__position, out.o__window, out.o__bad) == (budget, 1 + threshold, bad)


@pytest.mark.parametrize(("rate", "beats"), [(12, [0x0A, 0x57]), (11, [0, 0])])
def test_the_merger_overlays_rows_and_flags_an_index_that_is_too_large(rate, beats):
    slicing = Slicing(step=4, origins=(4, 0, 0), spans=(range(8),), row=range(8))
    merger = RowMerger(slicing, PacketFormat(2, 1), (rate,))
    seen = run(merger, 10, script(flow_in([0xA0, 0x150, 0x07])), FLOW_OUT)
    assert [(s.clock, s.o__data, s.o__bad) for s in seen if s.o__valid] == [
        (clock, beat, rate == 11) for clock, beat in enumerate(beats, 2 + RowMerger.LATENCY)
    ]
