"""What the figures show, read from Matplotlib's objects."""

from pathlib import Path

import pytest

from spherecore import Design
from spherecore.baselines import RateLoss
from spherecore_sim.fer import Point, Results
from spherecore_sim.figures import curves, trellis

SAMPLE = Results.load(Path(__file__).parents[2] / "data/link/version-1")


@pytest.fixture(autouse=True)
def figures_in_place_of_files(monkeypatch):
    for module in (curves, trellis):
        monkeypatch.setattr(module, "to_png", lambda figure: figure)


def test_error_rates_show_how_far_each_point_got():
    short = Point(snr_db=12, frames=1000, frame_errors=5, stopped_by="max_frames")
    results = SAMPLE.model_copy(update={"points": (*SAMPLE.points, short)})
    figure = curves.plot_fer([results])
    line, hollow, bound = figure.axes[0].lines
    low, high, clean = SAMPLE.points
    assert line.get_xydata().tolist() == [[8, low.fer], [10, high.fer], [12, 0.005]]
    assert (hollow.get_xydata().tolist(), hollow.get_markerfacecolor()) == ([[12, 0.005]], "white")
    assert bound.get_xydata().tolist() == [[30, clean.fer_high]]
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "J-ESS, compact table, fixed-point min-sum (floating-point demapper)",
        "stopped short of its errors",
    ]


def test_a_faded_curve_is_told_from_a_plain_one():
    settings = SAMPLE.settings.model_copy(update={"fading": "block-rayleigh"})
    figure = curves.plot_fer([SAMPLE, SAMPLE.model_copy(update={"settings": settings})])
    plain, faded = (text.get_text() for text in figure.legends[0].texts)
    assert "fading" not in plain and "block Rayleigh fading" in faded


def test_rate_losses_are_drawn_in_order_under_their_names():
    figure = curves.plot_rate_loss([RateLoss(20, 1, 6, 5, 4), RateLoss(10, 1, 9, 8, 7)])
    lines = {line.get_label(): list(line.get_ydata()) for line in figure.axes[0].lines}
    assert lines == {"PDM": [9, 6], "Per-channel ESS": [8, 5], "J-ESS": [7, 4]}


def test_the_example_trellis_has_the_energies_of_its_four_sequences():
    lines = trellis.plot_trellis(Design.load("toy")).axes[0].lines
    nodes = [line.get_ydata()[0] for line in lines if line.get_marker() == "o"]
    assert nodes == [0, 1, 9, 5, 13, 6, 14, 22, 10, 18, 26]
