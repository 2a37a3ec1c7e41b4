"""The throughput of the cores, beside that of the software model."""

from dataclasses import dataclass

from spherecore import Design
from spherecore._support.progress import Progress, silent
from spherecore_hdl.catalog import Role
from spherecore_hdl.shaping.plan import plan_of
from spherecore_sim.rtl.checks import CoreCheck
from spherecore_sim.speed.shapers import measure_shaper


@dataclass(frozen=True)
class Throughput:
    """In message bits, at the highest rate. The hardware's is None if it was not counted."""

    clock_mhz: float
    hardware_mbit_per_s: float | None
    model_mbit_per_s: float
    plain_model_mbit_per_s: float
    times_model: float | None
    times_plain_model: float | None


def compare(
    design: Design,
    checks: dict[Role, CoreCheck],
    clocks_mhz: dict[Role, float],
    progress: Progress = silent,
) -> dict[Role, Throughput]:
    """Time the model on one thread, and set it beside the counted clocks of the cores."""
    progress("Timing the model")
    compiled, plain = (measure_shaper(design, compiled=choice) for choice in (True, False))
    speeds = {
        "shaper": (compiled.shape_mbit_per_s, plain.shape_mbit_per_s),
        "deshaper": (compiled.deshape_mbit_per_s, plain.deshape_mbit_per_s),
    }
    table = plan_of(design).table

    def throughput(role: Role) -> Throughput:
        per_clock, (model, plain) = checks[role].amplitudes_per_clock, speeds[role]
        speed = per_clock and per_clock * clocks_mhz[role] * max(table.rates) / table.length
        ratios = speed and speed / model, speed and speed / plain
        return Throughput(clocks_mhz[role], speed, model, plain, *ratios)

    return {role: throughput(role) for role in checks}
