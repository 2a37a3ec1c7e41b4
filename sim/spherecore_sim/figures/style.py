"""One look for every figure. Nothing here touches pyplot, so no display is needed."""

import io
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

NAMES = {
    "jess": "J-ESS",
    "ess": "Per-channel ESS",
    "pdm": "PDM",
    "uniform": "Unshaped",
    "ccdm": "CCDM",
}
# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers do that in print.
BLUE, GREEN, RED, GREY, SKY = "#0072B2", "#009E73", "#D55E00", "#555555", "#56B4E9"
PURPLE = "#CC79A7"
LOOKS: dict[str, dict[str, Any]] = {
    "jess": {"color": BLUE, "marker": "o"},
    "ess": {"color": GREEN, "marker": "^"},
    "pdm": {"color": RED, "marker": "s"},
    "uniform": {"color": GREY, "marker": "v"},
    "hardware": {"color": SKY, "marker": "D", "linestyle": "--"},
    "modem": {"color": "black", "marker": "P"},
    "ccdm": {"color": PURPLE, "marker": "X"},
}


def new_figure(panels: int = 1) -> tuple[Figure, list[Axes]]:
    """Panels side by side, which share their vertical axis."""
    figure = Figure(figsize=(4.4 + 2.2 * panels, 4.4), dpi=130, layout="constrained")
    row = list(figure.subplots(1, panels, sharey=True, squeeze=False)[0])
    for axes in row:
        axes.grid(which="major", color="0.86")
        axes.grid(which="minor", color="0.95")
        axes.spines[["top", "right"]].set_visible(False)
    return figure, row


def to_png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", metadata={"Software": None})
    return file.getvalue()
