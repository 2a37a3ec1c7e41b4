import pytest

from clocked import FLOW_OUT, flow_in, run, script
from hardware import SMALL
from spherecore_hdl.shaping.packets import message_format
from spherecore_hdl.shaping.plan import plan_of
from spherecore_hdl.shaping.sphere.shaper.engine import Engine, timing_of
from spherecore_hdl.shaping.splitter import RowSplitter

PLAN = plan_of(SMALL)


@pytest.mark.parametrize(("rate", "bad"), [(1, False), (0, True)], ids=["fits", "too large"])
def test_the_splitter_gives_each_round_its_bits_of_the_message(rate, bad):
    splitter, slicing = RowSplitter(PLAN, message_format(SMALL)), PLAN.slicing
    seen = run(splitter, 20, script(flow_in([0x05, 0xA7], rate=rate)), FLOW_OUT)
    message, size = 0 if bad else 0x5A7, 1 << len(slicing.row)
    rows = [(message << 64 >> 64 + origin + slicing.row.start) % size for origin in slicing.origins]
    assert [(s.clock, s.o__data, s.o__bad) for s in seen if s.o__valid] == [
        (clock, row, bad) for clock, row in enumerate(rows, 1 + RowSplitter.latency(PLAN))
    ]


def test_an_engine_takes_the_last_branch_whose_threshold_the_window_reaches():
    part, table = PLAN.engines[0], PLAN.table
    timing, root, branches = timing_of(part), table.root(11), table.branches(0)
    thresholds = branches.thresholds[:, root].tolist()
    token = {
        "i__address": part.first_addresses[0] + root,
        "i__exponent": int(table.stages[0].exponents[root]) - PLAN.slicing.base(0),
    }
    tokens = [token | {"i__residual": window} for window in range(thresholds[-1])]
    watch = ["branch", "o__residual", "o__address"]
    seen = run(Engine(part), len(tokens) + timing.token, script(tokens), watch)
    for window in range(thresholds[-1]):
        j = sum(window >= threshold for threshold in thresholds[1:])
        assert seen[window + timing.branch].branch == j
        assert seen[window + timing.token].o__residual == window - thresholds[j]
        child = part.first_addresses[1] + branches.children[j, root]
        assert seen[window + timing.token].o__address == child
