"""Plots of frame error rate, rate loss and divergence. Each function returns a PNG file's bytes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from spherecore.baselines import RateLoss
from spherecore_sim.fer import Results
from spherecore_sim.figures.style import GREY, LOOKS, NAMES, new_figure, to_png


def plot_fer(curves: Sequence[Results]) -> bytes:
    """Frame error rates with their 95% intervals, in one panel for each block length.

    A hollow marker is a point that stopped short of its frame errors. An arrow is the upper bound
    of a point that had none.

    Args:
        curves: Results of `simulate_fer` or `Results.load`.

    Returns:
        A PNG file's bytes.
    """
    lengths = sorted({curve.settings.block_length for curve in curves})
    figure, panels = new_figure(len(lengths))
    entries: dict[str, Artist] = {}
    for curve in curves:
        settings = curve.settings
        axes = panels[lengths.index(settings.block_length)]
        _draw_fer(axes, curve)
        rate = settings.bits_per_channel_use
        axes.set_title(f"n = {settings.block_length}, {rate:.3f} bit per channel use", size=11)
        axes.set(xlabel="SNR (dB)", yscale="log")
        axes.locator_params(axis="x", nbins=7, steps=[1, 2, 5, 10])
        handles, labels = axes.get_legend_handles_labels()
        entries |= zip(labels, handles, strict=True)
    if any(p.frame_errors and p.stopped_by != "errors" for c in curves for p in c.points):
        hollow = Line2D([], [], color=GREY, marker="o", markerfacecolor="white", linestyle="")
        entries["stopped short of its errors"] = hollow
    panels[0].set_ylabel("Frame error rate")
    panels[0].set_ylim(top=1.2)
    # As many columns as fit, at about 13 characters to the inch.
    columns = max(1, int(13 * figure.get_figwidth()) // (8 + max(map(len, entries), default=0)))
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False
    )
    return to_png(figure)


def _draw_fer(axes: Axes, curve: Results) -> None:
    scheme, decoder = curve.settings.scheme, curve.settings.decoder
    label = NAMES[scheme]
    look: dict[str, Any] = {**LOOKS[scheme], "markersize": 5}
    if scheme == "jess" and (table := curve.settings.design.table.kind) != "exact":
        label += f", {table} table"
    if (fading := curve.settings.fading) != "none":
        label += f", {fading.replace('r', 'R', 1).replace('-', ' ')} fading"
        look["linestyle"] = "-." if fading == "rayleigh" else ":"
    if decoder == "min-sum":
        label += ", fixed-point min-sum (floating-point demapper)"
        look |= LOOKS["hardware"] if scheme == "jess" else {"linestyle": "--"}
    if decoder == "fixed-point":
        label += ", the modem cores' fixed-point link"
        look |= LOOKS["modem"]
    points = sorted(curve.points, key=lambda point: point.snr_db)
    seen = [point for point in points if point.frame_errors]
    snrs, colour = [point.snr_db for point in seen], look["color"]
    axes.plot(snrs, [point.fer for point in seen], label=label, **look)
    axes.vlines(snrs, [p.fer_low for p in seen], [p.fer_high for p in seen], colour, linewidth=1)
    for point in points:
        if not point.frame_errors:
            axes.plot(point.snr_db, point.fer_high, marker="$↓$", markersize=10, color=colour)
        elif point.stopped_by != "errors":
            axes.plot(point.snr_db, point.fer, markerfacecolor="white", zorder=3, **look)


def plot_rate_loss(losses: Sequence[RateLoss]) -> bytes:
    """Each scheme's rate loss against the block length.

    Args:
        losses: Results of `rate_loss`, in any order.

    Returns:
        A PNG file's bytes.
    """
    figure, (axes,) = new_figure()
    ordered = sorted(losses, key=lambda loss: loss.block_length)
    for scheme in ("pdm", "ess", "jess"):
        axes.plot(
            [loss.block_length for loss in ordered],
            [getattr(loss, scheme) for loss in ordered],
            label=NAMES[scheme],
            markersize=5,
            **LOOKS[scheme],
        )
    axes.set(xlabel="Block length n (uses of each channel)", ylabel="Rate loss (bit per amplitude)")
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False)
    return to_png(figure)


def plot_divergence(lengths: Sequence[int], divergences: Mapping[str, Sequence[float]]) -> bytes:
    """The least divergence of each named target against the block length, beside ½ log2 n."""
    figure, (axes,) = new_figure()
    axes.plot(lengths, np.log2(lengths) / 2, color=GREY, linestyle=":", label="½ log₂ n")
    for (name, values), look in zip(divergences.items(), LOOKS.values(), strict=False):
        axes.plot(lengths, values, label=name, markersize=5, **look)
    axes.set(xlabel="Block length n", ylabel="Least divergence (bit per block)", xscale="log")
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False)
    return to_png(figure)
