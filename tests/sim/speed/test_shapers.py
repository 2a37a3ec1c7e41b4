from itertools import count

import pytest

from spherecore import Design, Shaper, ToolError
from spherecore_sim.speed import shapers as model_speed
from spherecore_sim.speed.shapers import BENCHMARK, measure_model_speed

DESIGN = Design.load("ess-8ask-96").replace(message_bits=[168, 100])


@pytest.fixture(autouse=True)
def slow_clock(monkeypatch):
    """On this clock every call takes a second, so the first batch, of eight blocks, is enough."""
    monkeypatch.setattr(model_speed.time, "thread_time", count().__next__)


def test_speed_is_message_bits_over_the_time_of_a_call():
    speeds = measure_model_speed(design=DESIGN)
    assert [each.name for each in speeds] == ["ess_8ask_96", "ess_8ask_96, bytes"]
    for each in speeds:
        assert each.shape_mbit_per_s == each.deshape_mbit_per_s == pytest.approx(8 * 168e-6)


@pytest.mark.parametrize("method", ["deshape", "deshape_bytes"])
def test_a_wrong_shaper_gets_no_figure(method, monkeypatch):
    real = getattr(Shaper, method)
    monkeypatch.setattr(Shaper, method, lambda *given, **named: real(*given, **named)[::-1])
    with pytest.raises(ToolError, match="wrong messages"):
        measure_model_speed(design=DESIGN)


def test_the_benchmarks_differ_only_in_their_tables():
    for design in model_speed._benchmarks().values():
        assert design.replace(name=BENCHMARK.name, table=BENCHMARK.table) == BENCHMARK
