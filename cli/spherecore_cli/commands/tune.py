"""`spherecore tune`: fit a design's table to a budget."""

from functools import partial
from pathlib import Path
from typing import Any, get_args

import click

from spherecore import Design, DesignError, InputError
from spherecore._support.output import check_writable, write_files
from spherecore._support.progress import Progress
from spherecore.design.limits import MAX_ROM_BITS
from spherecore.tuning import Budget, Trial, Tuning, rewrite_design, tune
from spherecore.tuning.search import Kind
from spherecore.tuning.trials import ENERGY, measure_of
from spherecore_cli.design_argument import design_argument
from spherecore_cli.display import print_json, print_table, show_progress
from spherecore_cli.options import NumberList, json_flag, output_option

_ROWS_EACH_SIDE = 6
# About the block RAM of a whole iCE40.
_LARGE_BITS = 128_000


@click.command()
@design_argument
@click.option(
    "--kind",
    type=click.Choice(get_args(Kind), case_sensitive=False),
    help="A sphere, which bounds each block's energy, or a far smaller steered table.  "
    "[default: compact, unless the design is steered]",
)
@click.option("--max-penalty-db", type=float, metavar="DB", help="Extra transmit power to allow.")
@click.option(
    "--max-extra-divergence",
    type=float,
    metavar="BITS",
    help="The same for designs with probabilities or transitions, per block.",
)
@click.option("--max-table-bits", type=int, metavar="BITS", help="Size of the shaper's ROMs.")
@click.option("--device", metavar="NAME", help="An FPGA to fit, such as ecp5-25k.")
@click.option(
    "--widths",
    type=NumberList(int),
    metavar="M,P",
    help="A steered table's mantissa_bits and share_bits. Narrow ones, such as 8,7, save logic.",
)
@output_option("build/tune")
@json_flag
def command(
    design: Design,
    kind: Kind | None,
    max_penalty_db: float | None,
    max_extra_divergence: float | None,
    max_table_bits: int | None,
    device: str | None,
    widths: list[int] | None,
    folder: Path,
    as_json: bool,
) -> None:
    """Fit the table to a budget, and write the new design file.

    DESIGN is a preset or a TOML file. With a bound on the penalty, the smallest table wins; with
    bounds on memory alone, the least penalty. The new design has a new codebook.
    """
    max_penalty = _max_penalty(design, max_penalty_db, max_extra_divergence)
    if max_penalty is None and max_table_bits is None and device is None:
        raise click.UsageError(
            f"give a budget: {_penalty_option(design)}, --max-table-bits or --device"
        )
    bits = MAX_ROM_BITS if max_table_bits is None else max_table_bits
    budget = Budget(max_penalty, bits, **(_device_budget(device) if device is not None else {}))
    names = [f"{design.name}_tuned.toml", f"{design.name}_tradeoff.png"]
    check_writable(folder, names)
    with show_progress() as progress:
        tuning = tune(design, budget, kind=kind, widths=widths, progress=progress)
        steered = _steered_instead(design, budget, tuning, progress)
    advice = "" if steered is None else _advice(steered)
    if not as_json:
        _print_tradeoff(tuning)
    if tuning.design is None:
        raise InputError(
            f"no table meets this budget; the closest has {_figures(tuning)}"
            + f". {advice}" * bool(advice)
        )

    # Imported late, so that help does not wait for Matplotlib.
    from spherecore_sim.figures.tradeoff import plot_tradeoff

    source = click.get_current_context().params["design"]
    contents = rewrite_design(source, tuning.design), plot_tradeoff(tuning, budget)
    files = write_files(folder, dict(zip(names, contents, strict=True)))
    if as_json:
        print_json(
            _describe(tuning, tuning.best)
            | {
                "reference_cost_step": tuning.reference_cost_step,
                "points": [_describe(tuning, trial) for trial in tuning.frontier],
                "kind": tuning.best.table.kind,
                "steered": steered and _describe(steered, steered.best),
                "files": list(map(str, files)),
            }
        )
        return
    click.echo(f"The chosen table has {_figures(tuning)}.")
    if design.max_energy:
        click.echo(f"message_bits = {tuning.design.message_bits} takes the place of max_energy.")
    click.echo(f"Wrote {files[0]} and {files[1]}")
    if advice:
        click.echo(advice)


def _steered_instead(
    design: Design, budget: Budget, tuning: Tuning, progress: Progress
) -> Tuning | None:
    """What a steered table would do, where a compact one misses its budget or is large."""
    if tuning.best.table.steering or (tuning.design and tuning.best.table_bits < _LARGE_BITS):
        return None
    try:
        return tune(design, budget, kind="steered", progress=progress)
    except DesignError:
        return None


def _advice(steered: Tuning) -> str:
    verdict = "" if steered.design else ", which misses the budget too"
    return f"With --kind steered, the table would have {_figures(steered)}{verdict}."


def _penalty_option(design: Design) -> str:
    return "--max-penalty-db" if measure_of(design) is ENERGY else "--max-extra-divergence"


def _max_penalty(design: Design, decibels: float | None, bits: float | None) -> float | None:
    saves_energy = measure_of(design) is ENERGY
    if (bits if saves_energy else decibels) is not None:
        aim = "saves energy" if saves_energy else "follows a stated target instead of saving energy"
        raise InputError(f"{design.name} {aim}; bound its penalty with {_penalty_option(design)}")
    return decibels if saves_energy else bits


def _device_budget(name: str) -> dict[str, Any]:
    # Imported late, so that only a search for a device waits for Amaranth.
    from spherecore_fpga.devices import DEVICES, estimate_block_rams

    device = DEVICES.get(name.lower())
    if device is None:
        raise InputError(f"there is no device {name!r}; give one of {', '.join(DEVICES)}")
    count = partial(estimate_block_rams, device=device)
    return {"max_block_rams": device.block_rams, "count_block_rams": count}


def _describe(tuning: Tuning, trial: Trial) -> dict[str, Any]:
    return trial.table.model_dump(exclude={"steering"}) | {
        "table_bits": trial.table_bits,
        "block_rams": trial.block_rams,
        "penalty_db" if tuning.measure is ENERGY else "extra_divergence": trial.penalty,
    }


def _figures(tuning: Tuning) -> str:
    best, measure = tuning.best, tuning.measure
    rams = "" if best.block_rams is None else f" (about {best.block_rams} block RAMs)"
    return (
        f"{best.table_bits:,} bits{rams} and {best.penalty:z.4f} {measure.unit} of {measure.name}"
    )


def _print_tradeoff(tuning: Tuning) -> None:
    frontier, has_rams = tuning.frontier, tuning.best.block_rams is not None
    place = frontier.index(tuning.best)
    shown = [*_thin(frontier[:place]), tuning.best, *_thin(frontier[place + 1 :])]
    mark = "chosen" if tuning.design else "closest"
    penalty = f"{tuning.measure.name.capitalize()},\n{tuning.measure.unit}"
    print_table(
        f"Memory against {tuning.measure.name}, from {len(tuning.trials)} tables",
        [*_settings(tuning.best), "ROM bits"] + ["Block\nRAMs"] * has_rams + [penalty, ""],
        [
            [*_settings(each).values()]
            + [f"{each.table_bits:,}"]
            + [each.block_rams] * has_rams
            + [f"{each.penalty:z.4f}", mark * (each == tuning.best)]
            for each in shown
        ],
        left=0,
    )
    if tuning.reference_cost_step > 1:
        click.echo(
            "The exact table is past the limits, so these figures are against "
            f"cost_step = {tuning.reference_cost_step}."
        )


def _settings(trial: Trial) -> dict[str, object]:
    """What tells one table from another, by its heading."""
    table = trial.table
    if table.steering:
        return {
            "Rows": sum(len(each.rows) for each in table.steering),
            "Maps": sum(len(each.maps) for each in table.steering),
        }
    return {
        "mantissa_\nbits": table.mantissa_bits,
        "cost_\nstep": table.cost_step,
        "band_\nbits": table.band_bits or "none",
    }


def _thin(trials: list[Trial]) -> list[Trial]:
    """Evenly spaced rows, with both ends."""
    gaps = _ROWS_EACH_SIDE - 1
    places = {round(row * (len(trials) - 1) / gaps) for row in range(gaps + 1)}
    return [trial for place, trial in enumerate(trials) if place in places]
