import pytest

from clocked import run, script
from spherecore_hdl.lib.counters import Cycle, Tally


def test_a_tally_shows_whether_any_are_left():
    up, down = {"up": 1}, {"down": 1}
    seen = run(Tally(2, initial=1), 7, script([up, down, up | down, down, {}, up]), ["any"])
    assert [s.any for s in seen] == [1, 1, 1, 1, 0, 0, 1]


@pytest.mark.parametrize("length", [1, 2, 3, 4])
def test_a_cycle_moves_only_on_a_step(length):
    seen = run(Cycle(length), 20, lambda clock, _: {"step": clock % 2}, ["index", "first", "last"])
    counts = [clock // 2 % length for clock in range(20)]
    assert [(s.index, s.first, s.last) for s in seen] == [
        (n, n == 0, n == length - 1) for n in counts
    ]
