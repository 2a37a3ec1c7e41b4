"""`spherecore bench`: how fast the software shaper, the LDPC decoders and the link run here."""

from dataclasses import asdict

import click

from spherecore import Design
from spherecore_cli.display import print_json, print_table, show_progress
from spherecore_cli.options import json_flag
from spherecore_sim.speed import decoders as ldpc_speed
from spherecore_sim.speed import links as link_speed
from spherecore_sim.speed.decoders import DecoderSpeed, WidthSpeed, measure_ldpc_speed
from spherecore_sim.speed.links import LinkSpeed, measure_link_speed
from spherecore_sim.speed.shapers import BENCHMARK, ShaperSpeed, measure_model_speed


@click.command()
@click.option(
    "--threads",
    type=click.IntRange(1, 1024),
    default=1,
    metavar="N",
    help="Also time the shaper on this many threads.",
)
@click.option(
    "--only", type=click.Choice(["shaper", "ldpc", "fer"]), help="Leave out the other parts."
)
@click.option(
    "--design",
    "source",
    metavar="DESIGN",
    help="Time only the shaper, with this preset or TOML file.",
)
@json_flag
def command(threads: int, only: str | None, source: str | None, as_json: bool) -> None:
    """Time the software shaper, the LDPC decoders, and the link of `fer`.

    They run on one thread through the public API, beside pyrsess and Sionna where those are
    installed. Each figure is the best of several runs.
    """
    if source is not None and only not in (None, "shaper"):
        raise click.UsageError(f"--design is for the shaper, which --only {only} leaves out")
    design = None if source is None else Design.load(source)
    part = only if design is None else "shaper"
    with show_progress() as progress:
        shapers = measure_model_speed(threads, progress, design) if part in (None, "shaper") else []
        decoders = measure_ldpc_speed(progress) if part in (None, "ldpc") else []
        widths = ldpc_speed.measure_width_speed(progress) if decoders else []
        links = measure_link_speed(progress) if part in (None, "fer") else []
    if as_json:
        print_json(
            {
                "shapers": list(map(asdict, shapers)),
                "decoders": list(map(asdict, decoders)),
                "min_sum_widths": list(map(asdict, widths)),
                "links": list(map(asdict, links)),
            }
        )
        return
    if shapers:
        _print_shapers(shapers, design)
    if decoders:
        _print_decoders(decoders)
        _print_widths(widths)
    if links:
        _print_links(links)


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


def _print_links(speeds: list[LinkSpeed]) -> None:
    print_table(
        f"fer on {link_speed.DESIGN}, n = {link_speed.BLOCK_LENGTH}, at {link_speed.SNR_DB} dB",
        ["Decoder", "Frames a second"],
        [[each.decoder, f"{each.frames_per_s:,.0f}"] for each in speeds],
    )


def _times(ratio: float | None) -> str:
    return "-" if ratio is None else f"{ratio:,.1f}"
