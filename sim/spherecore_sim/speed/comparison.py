"""The throughput of the cores, beside that of the software model."""

import time
from contextlib import suppress
from dataclasses import dataclass
from timeit import repeat

from spherecore import Design, DesignError
from spherecore._support.progress import Progress, silent
from spherecore.design.limits import MAX_CORE_LANES
from spherecore_hdl.catalog import spec_of
from spherecore_hdl.spec import CoreSpec
from spherecore_sim.rtl.checks import CoreCheck

# Batches grow until a call takes this long, which hides the cost of the call itself.
_CALL_SECONDS = 0.01
_MAX_BATCH_BITS = 1 << 26
_CALLS = 20


@dataclass(frozen=True)
class Throughput:
    """In message bits, at the highest rate. A figure is None if it could not be measured."""

    clock_mhz: float
    hardware_mbit_per_s: float | None
    model_mbit_per_s: float | None
    plain_model_mbit_per_s: float | None
    times_model: float | None
    times_plain_model: float | None
    latency_us: float | None = None


@dataclass(frozen=True)
class Projection:
    """What a core's statement gives for a number of lanes. It is neither simulated nor routed."""

    lanes: int
    hardware_mbit_per_s: float
    times_model: float | None
    latency_us: float


def compare(
    design: Design,
    checks: dict[str, CoreCheck],
    clocks_mhz: dict[str, float],
    progress: Progress = silent,
) -> dict[str, Throughput]:
    """Time the model on one thread, and set it beside the counted clocks of the cores.

    Args:
        design: The design.
        checks: What each core did in the bench, by its name.
        clocks_mhz: The clock of each.
        progress: Is told of each step.

    Returns:
        The throughput of each.
    """
    progress("Timing the model")

    def throughput(core: CoreSpec) -> Throughput:
        per_clock, clock = checks[core.name].amplitudes_per_clock, clocks_mhz[core.name]
        speed = per_clock and per_clock * clock * core.packet_bits / core.packet_amplitudes
        model, plain = (_model_mbit_per_s(core, compiled=choice) for choice in (True, False))
        ratios = speed and model and speed / model, speed and plain and speed / plain
        latency = checks[core.name].latency_clocks
        return Throughput(clock, speed, model, plain, *ratios, latency and latency / clock)

    return {name: throughput(spec_of(design, name)) for name in checks}


def project(design: Design, core: str, speed: Throughput) -> list[Projection]:
    """Work out what a design's other lane counts would give, at the same clock.

    Args:
        design: The design.
        core: The name of a core.
        speed: Its throughput with the design's own lanes.

    Returns:
        A projection for each other count that can be built, or none if lanes do not matter to it.
    """
    length, own = design.amplitudes_per_block, spec_of(design, core)
    projections, clock, model = [], speed.clock_mhz, speed.model_mbit_per_s
    for lanes in range(1, min(length, MAX_CORE_LANES) + 1):
        if length % lanes == 0 and lanes != design.hardware.lanes:
            with suppress(DesignError):
                other = spec_of(design.replace(hardware=design.hardware.replace(lanes=lanes)), core)
                if (other.period, other.latency) != (own.period, own.latency):
                    rate = other.bits_per_clock * clock
                    projections.append(
                        Projection(lanes, rate, model and rate / model, other.latency / clock)
                    )
    return projections


def _model_mbit_per_s(core: CoreSpec, *, compiled: bool) -> float | None:
    """From the best CPU time of several calls, so that a first call's compiling does not count."""
    packets = 1
    while work := core.workload(packets, compiled=compiled):
        bits = packets * core.packet_bits
        seconds = min(repeat(work, timer=time.thread_time, repeat=2, number=1))
        if seconds >= _CALL_SECONDS or 2 * bits > _MAX_BATCH_BITS:
            seconds = min(repeat(work, timer=time.thread_time, repeat=_CALLS, number=1))
            # A coarse clock may not tick at all in a short call.
            return bits / max(seconds, 1e-9) / 1e6
        packets *= 2
    return None
