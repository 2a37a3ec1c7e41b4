"""`spherecore bench`: how fast the software shaper and the LDPC decoders run here."""

from dataclasses import asdict

import click

from spherecore import Design
from spherecore_cli.display import print_json, print_table, show_progress
from spherecore_cli.options import json_flag
from spherecore_sim.speed import decoders as ldpc_speed
from spherecore_sim.speed.decoders import DecoderSpeed, WidthSpeed, measure_ldpc_speed
from spherecore_sim.speed.shapers import BENCHMARK, ShaperSpeed, measure_model_speed


@click.command()
@click.option(
    "--threads",
    type=click.IntRange(1, 1024),
    default=1,
    metavar="N",
    help="Also time the shaper on this many threads.",
)
@click.option("--only", type=click.Choice(["shaper", "ldpc"]), help="Leave out the other part.")
@click.option(
    "--design",
    "source",
    metavar="DESIGN",
    help="Time the shaper of this preset or TOML file, in place of the benchmark's.",
)
@json_flag
def command(threads: int, only: str | None, source: str | None, as_json: bool) -> None:
    """Time the software shaper and the LDPC decoders.

    They run on one thread through the public API, beside pyrsess and Sionna where those are
    installed. Each figure is the best of several runs.
    """
    if source is not None and only not in (None, "shaper"):
        raise click.UsageError(f"--design is for the shaper, which --only {only} leaves out")
    design = None if source is None else Design.load(source)
    with show_progress() as progress:
        shapers = [] if only == "ldpc" else measure_model_speed(threads, progress, design)
        decoders = [] if only == "shaper" else measure_ldpc_speed(progress)
        widths = [] if only == "shaper" else ldpc_speed.measure_width_speed(progress)
    if as_json:
        report = {"shapers": list(map(asdict, shapers)), "decoders": list(map(asdict, decoders))}
        print_json(report | {"min_sum_widths": list(map(asdict, widths))})
        return
    if shapers:
        _print_shapers(shapers, design)
    if decoders:
        _print_decoders(decoders)
        _print_widths(widths)


def _print_shapers(speeds: list[ShaperSpeed], design: Design | None) -> None:
    rows = [
        [
            speed.name,
            speed.threads,
            f"{speed.shape_mbit_per_s:,.1f}",
            f"{speed.deshape_mbit_per_s:,.1f}",
            _times(speed.shape_times_pyrsess),
            _times(speed.deshape_times_pyrsess),
        ]
        for speed in speeds
    ]
    columns = ["Shaper", "Threads", "Shape\nMbit/s", "Deshape\nMbit/s"]
    if design is not None:
        print_table(f"Shaping {design.name}", columns, [row[: len(columns)] for row in rows])
        return
    print_table(
        f"Shaping {BENCHMARK.channels[0].ask}-ASK, n = {BENCHMARK.block_length}, "
        f"k = {BENCHMARK.message_bits}"
        + " (install pyrsess to compare)"
        * (speeds[0].shape_times_pyrsess is None),
        [*columns, "Shape\nx pyrsess", "Deshape\nx pyrsess"],
        rows,
    )


def _print_decoders(speeds: list[DecoderSpeed]) -> None:
    print_table(
        f"Decoding LDPC, K = {ldpc_speed.CODE.message_bits} in {ldpc_speed.SENT_BITS} bits, "
        f"{ldpc_speed.ITERATIONS} iterations"
        + " (install Sionna to compare)"
        * (speeds[0].times_sionna is None),
        ["Decoder", "Mbit/s", "x Sionna"],
        [[each.name, f"{each.mbit_per_s:,.2f}", _times(each.times_sionna)] for each in speeds],
    )


def _print_widths(speeds: list[WidthSpeed]) -> None:
    rows = [
        [
            speed.lifting_size,
            speed.frames_per_call,
            f"{speed.wide_us:,.1f}",
            f"{speed.narrow_us:,.1f}",
            f"{speed.wide_us / max(speed.narrow_us, 1e-3):.2f}",
        ]
        for speed in speeds
    ]
    print_table(
        "Min-sum at that rate, by the width of its posteriors",
        ["Z", "Frames\nin a call", "12 bits\nµs a frame", "8 bits\nµs a frame", "Ratio"],
        rows,
    )


def _times(ratio: float | None) -> str:
    return "-" if ratio is None else f"{ratio:,.1f}"
