"""Plots, and the reproduction of the paper's results."""

from spherecore_sim.figures.curves import plot_fer, plot_rate_loss
from spherecore_sim.figures.rates import plot_rates

__all__ = ["plot_fer", "plot_rate_loss", "plot_rates"]
