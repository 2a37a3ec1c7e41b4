from itertools import count

import pytest

from spherecore import Design, Shaper, ToolError
from spherecore_sim.speed import shapers as model_speed
from spherecore_sim.speed.shapers import Speed, measure_shaper

DESIGN = Design.load("ess-8ask-96").replace(message_bits=[168, 100])


@pytest.mark.parametrize("compiled", [True, False])
def test_speed_is_message_bits_over_the_time_of_a_call(compiled, monkeypatch):
    # On this clock every call takes a second, so one block is enough.
    monkeypatch.setattr(model_speed.time, "thread_time", count().__next__)
    assert measure_shaper(DESIGN, compiled=compiled) == Speed(168e-6, 168e-6)


def test_a_wrong_shaper_gets_no_figure(monkeypatch):
    real = Shaper.deshape
    monkeypatch.setattr(Shaper, "deshape", lambda *arguments: 1 - real(*arguments))
    with pytest.raises(ToolError, match="wrong messages"):
        measure_shaper(DESIGN, compiled=True)
