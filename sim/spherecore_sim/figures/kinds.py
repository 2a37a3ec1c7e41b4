"""Exact, compact and steered tables for the paper's design. Run it with the folder to draw into."""

import sys
from pathlib import Path

from matplotlib.ticker import EngFormatter, StrMethodFormatter

from spherecore import Design, analyse
from spherecore.tuning import Budget, Tuning, tune
from spherecore_sim.figures.style import BLUE, GREEN, GREY, RED, new_figure, to_png

_PRESETS = "jess-3x44-steered", "jess-3x44", "jess-3x44-exact"


def plot_kinds(tunings: dict[str, Tuning], presets: dict[str, Design]) -> bytes:
    """The best tables of each kind, with some designs marked, as a PNG file."""
    figure, (axes,) = new_figure()
    for (kind, tuning), colour in zip(tunings.items(), (GREEN, BLUE), strict=True):
        points = [(trial.table_bits, trial.penalty) for trial in tuning.frontier]
        axes.plot(*zip(*points, strict=True), ".-", color=colour, label=kind.capitalize())
    for name, design in presets.items():
        analysis = analyse(design)
        point = analysis.table_bits, analysis.penalty_db or 0
        axes.plot(*point, "*", color=RED, markersize=12, clip_on=False)
        side = "right" if design.table.kind == "exact" else "left"
        offset = (-2, 9) if side == "right" else (7, 5)
        axes.annotate(name, point, offset, textcoords="offset points", ha=side, color=GREY)
    axes.set(xscale="log", xlabel="Shaper's table (bits)", ylabel="Penalty (dB)", ylim=(0, 0.15))
    axes.xaxis.set_major_formatter(EngFormatter())
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.legend(frameon=False)
    return to_png(figure)


if __name__ == "__main__":
    (folder,) = sys.argv[1:]
    designs, budget = {name: Design.load(name) for name in _PRESETS}, Budget(max_penalty=0.03)
    exact = designs["jess-3x44-exact"]
    found = {
        "steered": tune(exact, budget, kind="steered"),
        "compact": tune(exact, budget, kind="compact"),
    }
    Path(folder, "kinds.png").write_bytes(plot_kinds(found, designs))
