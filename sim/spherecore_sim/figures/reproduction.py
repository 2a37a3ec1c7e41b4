"""Every figure of the paper, from one call."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from spherecore import Channel, Design
from spherecore._support.output import check_writable, write_files
from spherecore._support.progress import Progress, silent
from spherecore.baselines import rate_loss
from spherecore.divergence import best_threshold
from spherecore.link import paper
from spherecore_sim.fer import FerSettings, Results, simulate_fer
from spherecore_sim.fer.run import DEFAULT_ERRORS
from spherecore_sim.fer.settings import plan_of
from spherecore_sim.figures.curves import plot_divergence, plot_fer, plot_rate_loss
from spherecore_sim.figures.published import Comparison, compare
from spherecore_sim.figures.trellis import plot_trellis

_FIGURES = ("rate_loss.png", "fer.png", "trellis.png", "divergence.png")
_SNRS_DB = tuple(quarters / 4 for quarters in range(4 * 18, 4 * 23))
_TARGETS = {
    "iid, P(1) = 0.25": Channel(ask=4, probabilities=(0.75, 0.25)),
    "Markov, P(1|0) = 0.125, P(1|1) = 0.5": Channel(
        ask=4, transitions=((0.875, 0.125), (0.5, 0.5)), initial=(0.8, 0.2)
    ),
}


@dataclass(frozen=True)
class _Effort:
    lowest_fer: float
    rate_loss_lengths: tuple[int, ...]
    divergence_lengths: tuple[int, ...]


_QUICK = _Effort(1e-2, (10, 20, 30, 40, 50), (10, 20, 50, 100, 200))
_FULL = _Effort(1e-3, (10, 15, 20, 25, *range(30, 101, 10)), (10, 20, 50, 100, 200, 500, 1000))


@dataclass(frozen=True)
class Reproduction:
    """The paper's numbers beside ours, the error-rate curves by name, and the figures' files.

    Down to `lowest_fer`, every point of a curve has its 100 frame errors.
    """

    numbers: list[Comparison]
    curves: dict[str, Results]
    lowest_fer: float
    files: list[Path]


def reproduce(
    folder: Path | str,
    *,
    quick: bool = False,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Reproduction:
    """Draw the rate loss, the frame error rates, the example trellis and the divergence.

    Each error-rate curve has 100 frame errors a point down to 1e-3, or to 1e-2 if `quick`, and
    ends with one point below that. Each has its own folder, from which a later call goes on.
    """
    folder, effort = Path(folder), _QUICK if quick else _FULL
    check_writable(folder, list(_FIGURES))
    curves = {
        name: simulate_fer(
            settings,
            _SNRS_DB,
            max_frames=round(DEFAULT_ERRORS / effort.lowest_fer),
            stop_below=effort.lowest_fer,
            folder=folder / name,
            workers=workers,
            scheduler=scheduler,
            progress=partial(_report, progress, name),
        )
        for name, settings in _links(seed).items()
    }
    progress("Computing rate losses")
    losses = [rate_loss(length) for length in effort.rate_loss_lengths]
    progress("Computing divergences")
    divergences = {
        name: [best_threshold([target], n).divergence for n in effort.divergence_lengths]
        for name, target in _TARGETS.items()
    }
    figures = (
        plot_rate_loss(losses),
        plot_fer(list(curves.values())),
        plot_trellis(Design.load("toy")),
        plot_divergence(effort.divergence_lengths, divergences),
    )
    files = write_files(folder, dict(zip(_FIGURES, figures, strict=True)))
    return Reproduction(compare(losses, list(curves.values())), curves, effort.lowest_fer, files)


def _links(seed: int) -> dict[str, FerSettings]:
    """The paper's two curves at each block length, one with min-sum, and the modem's."""
    links = {}
    for n in paper.BLOCK_LENGTHS:
        exact = FerSettings(block_length=n, seed=seed)
        links[f"pdm-{n}"] = replace(exact, scheme="pdm")
        links[f"jess-{n}"] = exact
        links[f"hardware-{n}"] = replace(
            exact,
            design=Design.load(paper.COMPACT_PRESET),
            message_bits=sum(plan_of(exact).block_bits),
            decoder="min-sum",
        )
    return links | {"modem-264": FerSettings(design=Design.load(paper.MODEM_PRESET), seed=seed)}


def _report(progress: Progress, curve: str, activity: str, done: float | None = None, /) -> None:
    progress(f"{curve}: {activity}", done)
