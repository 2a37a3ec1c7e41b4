from itertools import count
from types import SimpleNamespace

import pytest

from spherecore import ToolError
from spherecore_sim.speed import links
from spherecore_sim.speed.links import LinkSpeed, measure_link_speed


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    monkeypatch.setattr(links, "_FRAMES", 8)
    monkeypatch.setattr(links, "_RUNS", 1)


def test_speed_is_frames_over_the_time_of_a_run(monkeypatch):
    monkeypatch.setattr(links, "time", SimpleNamespace(thread_time=count(step=2).__next__))
    assert measure_link_speed() == [LinkSpeed("sum-product", 4), LinkSpeed("min-sum", 4)]


def test_a_link_that_loses_its_frames_gets_no_figure(monkeypatch):
    monkeypatch.setattr(links, "SNR_DB", 10)
    with pytest.raises(ToolError, match="loses frames"):
        measure_link_speed()
