"""The plot of achievable rates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from spherecore.link import AchievableRates
from spherecore_sim.figures.style import GREEN, LOOKS, new_figure, to_png

# Each curve's label, the names of its rate and its gap, and its look.
_CURVES: list[tuple[str, str, str, dict[str, Any]]] = [
    ("Best Maxwell-Boltzmann", "boltzmann_rate", "boltzmann_gap_db", {"color": GREEN}),
    ("This design, less its rate loss", "air", "gap_db", LOOKS["jess"]),
    ("Uniform", "uniform_rate", "uniform_gap_db", LOOKS["uniform"]),
]
# Once a constellation is full its gap grows without end, and would flatten all the rest.
_GAPS_SHOWN_DB = 3


def plot_rates(points: Sequence[AchievableRates], title: str = "") -> bytes:
    """Achievable rates against the SNR, above their gaps to capacity.

    Args:
        points: Results of `achievable_rates`, in any order.
        title: Goes above the plot, as plain text.

    Returns:
        A PNG file's bytes.
    """
    figure, (rates,) = new_figure()
    figure.set_figheight(6.4)
    grid = figure.add_gridspec(2, height_ratios=[3, 2])
    rates.set_subplotspec(grid[0])
    gaps = figure.add_subplot(grid[1], sharex=rates)
    gaps.grid(color="0.86")
    gaps.spines[["top", "right"]].set_visible(False)

    ordered = sorted(points, key=lambda point: point.snr_db)

    def column(name: str) -> Any:
        return np.array([getattr(point, name) for point in ordered], np.float64)

    snrs, least_gaps = column("snr_db"), [0.0]
    rates.plot(snrs, column("capacity"), "k:", marker="_", label="Capacity")
    for label, rate, gap, look in _CURVES:
        style: dict[str, Any] = {"marker": "^", "markersize": 4} | look
        rates.plot(snrs, column(rate), label=label, **style)
        gaps.plot(snrs, column(gap), **style)
        least_gaps += sorted(column(gap)[~np.isnan(column(gap))])[:1]
    rates.set_title(title, size=11, parse_math=False)
    rates.set_ylabel("Rate (bit per real channel use)")
    rates.legend(frameon=False)
    gaps.set(xlabel="SNR (dB)", ylabel="Gap to capacity (dB)")
    gaps.set_ylim(0, min(1.05 * gaps.get_ylim()[1], max(least_gaps) + _GAPS_SHOWN_DB))
    return to_png(figure)
