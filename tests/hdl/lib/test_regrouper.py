# amaranth: UnusedElaboratable=no
import numpy as np
import pytest

from clocked import run, stream_through, to_beats
from spherecore_hdl.lib.regrouper import BLANK, Regrouper, in_beats


@pytest.mark.parametrize(("lanes_in", "lanes_out"), [(1, 1), (3, 7), (7, 3), (4, 4), (6, 2)])
@pytest.mark.parametrize("pauses", [0, 0.5])
def test_items_arrive_where_the_table_says(lanes_in, lanes_out, pauses):
    items = np.r_[[BLANK] * 5, 0:9, [BLANK] * 3, 9:20]
    sources = in_beats(items, lanes_out)
    frames = np.random.default_rng(1).integers(1, 8, size=(3, 20))
    wanted = to_beats(np.where(sources.ravel() < 0, 0, frames[:, sources.ravel()]), lanes_out, 3)
    regrouper = Regrouper(sources, lanes_in, item_bits=3)
    got, clocks = stream_through(regrouper, to_beats(frames, lanes_in, 3), len(wanted), 900, pauses)
    assert [beat.data for beat in got] == wanted
    assert [beat.last for beat in got] == ([0] * (len(sources) - 1) + [1]) * 3
    assert pauses or clocks[-1] - clocks[-1 - len(sources)] == regrouper.period


def test_without_room_a_frame_ends_and_the_next_one_waits_with_its_blanks():
    def drive(clock, seen):
        room = clock >= 40 or not any(each.claim for each in seen)
        return {"room": room, "i__valid": 1, "i__payload": 1, "o__ready": 1}

    regrouper = Regrouper(np.array([[BLANK], [0], [1]]), lanes_in=1)
    seen = run(regrouper, 50, drive, ports := ["claim", "i__ready", "o__valid"])
    assert [sum(getattr(each, port) for each in seen[:40]) for port in ports] == [1, 2, 3]
    assert seen[40 + regrouper.latency].o__valid


@pytest.mark.parametrize("items", [[0, 4], [2, 0], [2, 3], [BLANK, BLANK]])
def test_a_table_that_skips_a_beat_or_goes_back_is_refused(items):
    with pytest.raises(ValueError, match="every input beat"):
        Regrouper(np.array([items]), lanes_in=2)
