"""What `simulate` and `compare` share: their options, and their report of mismatches."""

from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any, get_args

import click

from spherecore_cli.core_option import core_option
from spherecore_cli.main import CHECK_FAILED
from spherecore_cli.options import seed_option
from spherecore_hdl.catalog import CORES, GROUPS, MODEM
from spherecore_sim.rtl.checks import CoreCheck
from spherecore_sim.rtl.scenes import Simulator
from spherecore_sim.speed.comparison import Throughput

_MISMATCHES_SHOWN = 10


def simulation_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add `--core`, `--blocks`, `--simulator` and `--seed` to a command."""
    blocks = click.option(
        "--blocks",
        type=click.IntRange(1, 1_000_000),
        metavar="N",
        help="Blocks for each core.  [default: 200, or more to fill many lanes]",
    )
    simulator = click.option(
        "--simulator",
        type=click.Choice(get_args(Simulator), case_sensitive=False),
        default="verilator",
        show_default=True,
    )
    return core_option()(blocks(simulator(seed_option(command))))


def report_of(checks: dict[str, CoreCheck], simulator: str, seed: int) -> dict[str, Any]:
    """The JSON of a simulation."""
    return {
        "blocks": min(check.blocks for check in checks.values()),
        "mismatches": sum(len(check.mismatches) for check in checks.values()),
        "simulator": simulator,
        "seed": seed,
    } | {
        core: asdict(check) | {"mismatches": len(check.mismatches)}
        for core, check in (checks | _modem_check(checks)).items()
    }


def with_modem(speeds: dict[str, Throughput]) -> dict[str, Throughput]:
    """Add the modem, if both its cores are there. It is as fast as the slower."""
    if not speeds.keys() >= set(GROUPS[MODEM]):
        return speeds
    tx, rx = (speeds[core] for core in GROUPS[MODEM])
    slower = min(tx, rx, key=lambda speed: speed.hardware_mbit_per_s or 0)
    latency = tx.latency_us and rx.latency_us and tx.latency_us + rx.latency_us
    return speeds | {MODEM: replace(slower, latency_us=latency)}


def _modem_check(checks: dict[str, CoreCheck]) -> dict[str, CoreCheck]:
    """The transmitter and the receiver as one, if both are there."""
    if not checks.keys() >= set(GROUPS[MODEM]):
        return {}
    tx, rx = (checks[core] for core in GROUPS[MODEM])
    rates = tx.amplitudes_per_clock, rx.amplitudes_per_clock
    latency = tx.latency_clocks and rx.latency_clocks and tx.latency_clocks + rx.latency_clocks
    both = CoreCheck(
        blocks=min(tx.blocks, rx.blocks),
        flagged=tx.flagged + rx.flagged,
        mismatches=tx.mismatches + rx.mismatches,
        amplitudes_per_clock=min(rate or 0 for rate in rates) or None,
        latency_clocks=latency,
    )
    return {MODEM: both}


def check_header(checks: dict[str, CoreCheck]) -> list[str]:
    """The header of a table with one column for each core."""
    return ["", *(core.capitalize() for core in checks)]


def check_rows(checks: dict[str, CoreCheck]) -> list[list[str]]:
    """The rows of that table."""
    cores = checks.values()
    counted = " or ".join(dict.fromkeys(CORES[name].counted for name in checks)).capitalize()
    return [
        ["Blocks checked", *(f"{core.blocks:,}" for core in cores)],
        ["  of them damaged and flagged", *(f"{core.flagged:,}" for core in cores)],
        ["Mismatches", *(f"{len(core.mismatches):,}" for core in cores)],
        [f"{counted} per clock", *(figure(core.amplitudes_per_clock, ".3f") for core in cores)],
        ["Latency (clocks)", *(figure(core.latency_clocks, ",") for core in cores)],
    ]


def figure(value: float | None, form: str) -> str:
    """A number for a table, or a dash if there is none."""
    return "-" if value is None else format(value, form)


def exit_on_mismatch(checks: dict[str, CoreCheck]) -> None:
    """Print the first mismatches of each core, and fail if there are any."""
    for check in checks.values():
        for mismatch in check.mismatches[:_MISMATCHES_SHOWN]:
            click.echo(f"Mismatch: {mismatch}", err=True)
    if any(check.mismatches for check in checks.values()):
        raise SystemExit(CHECK_FAILED)
