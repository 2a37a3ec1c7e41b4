import sys
from importlib.util import find_spec
from types import SimpleNamespace

import pytest

from spherecore import ToolError
from spherecore_sim.speed import decoders as ldpc_speed
from spherecore_sim.speed.decoders import measure_ldpc_speed


@pytest.fixture(autouse=True)
def short_run(monkeypatch):
    monkeypatch.setattr(ldpc_speed, "_FRAMES", 64)
    monkeypatch.setattr(ldpc_speed, "_RUNS", 1)


@pytest.mark.parametrize("sionna", [None, SimpleNamespace(__version__="1.2.1")])
def test_without_sionna_2_both_decoders_are_timed_alone(sionna, monkeypatch):
    monkeypatch.setitem(sys.modules, "sionna", sionna)
    reports = []
    speeds = measure_ldpc_speed(lambda activity, done=None: reports.append((activity, done)))
    assert [(speed.name, speed.times_sionna) for speed in speeds] == [
        ("sum-product", None),
        ("min-sum", None),
    ]
    assert reports[-1] == ("Timing the LDPC decoder: min-sum", 1)


def test_both_widths_are_timed_in_batches_and_on_one_frame(monkeypatch):
    monkeypatch.setattr(ldpc_speed, "_WIDTH_RUNS", 1)
    cases = [(each.lifting_size, each.frames_per_call) for each in ldpc_speed.measure_width_speed()]
    assert cases == [(120, 64), (384, 20), (20, 1)]


def test_wrong_messages_are_not_timed(monkeypatch):
    monkeypatch.setitem(sys.modules, "sionna", None)
    monkeypatch.setattr(ldpc_speed, "_NOISE_VARIANCE", 1.0)
    with pytest.raises(ToolError, match="sum-product decoder returns wrong messages"):
        measure_ldpc_speed()


@pytest.mark.skipif(find_spec("sionna") is None, reason="Sionna is not installed")
def test_ratios_are_to_sionna_in_the_same_run():
    speeds = measure_ldpc_speed()
    assert [speed.name for speed in speeds] == ["sum-product", "min-sum", "Sionna"]
    for speed in speeds:
        assert speed.times_sionna == speed.mbit_per_s / speeds[-1].mbit_per_s
