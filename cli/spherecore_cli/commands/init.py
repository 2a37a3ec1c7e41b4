"""`spherecore init`: a commented design file from gains and an SNR, a rate or an entropy."""

import shlex
import textwrap
from pathlib import Path

import click
from click.core import ParameterSource

from spherecore._support.output import write_files
from spherecore.design import HardwareOptions, limits
from spherecore.design.schema import stated_rates
from spherecore.files.gains import Gains, read_gains, typed_gains
from spherecore.tuning.draft import draft_design, mean_square_db
from spherecore.tuning.draft_file import Draft
from spherecore.tuning.lanes import throughput_mbps
from spherecore.tuning.request import DEFAULT_GAP_DB
from spherecore_cli.display import print_json, print_table, show_progress
from spherecore_cli.file_arguments import show_warnings
from spherecore_cli.options import NumberList, code_rate_option, json_flag, output_option

_CHANNELS_LISTED = 16


def _side(context: click.Context, parameter: click.Parameter, points: int | None) -> int | None:
    """The ASK on each of I and Q."""
    sides = {4**bits: 2**bits for bits in range(2, limits.MAX_ASK.bit_length())}
    if points is not None and points not in sides:
        raise click.BadParameter(
            f"shaping needs a square QAM with amplitudes; give one of {', '.join(map(str, sides))}"
        )
    return sides[points] if points else None


@click.command()
@click.argument("name", default="link")
@click.option(
    "--gains",
    type=NumberList(float),
    default="1",
    show_default=True,
    metavar="H[,H...]",
    help="Each channel's magnitude |h|. A null is 0.",
)
@click.option(
    "--gains-file",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Measured gains, real or complex: text, CSV, .npy or .mat.",
)
@click.option("--db", is_flag=True, help="The gains are in dB: 20 log10 |h|.")
@click.option("--variable", metavar="NAME", help="The one to read from a .mat file.")
@click.option("--snr", type=float, metavar="DB", help="Mean transmit power over the noise.")
@click.option("--rate", type=float, metavar="BITS", help="Data per real channel use, on average.")
@click.option(
    "--entropy", type=float, metavar="BITS", help="Of a symbol of --qam or --ask, signs included."
)
@click.option("--qam", type=int, callback=_side, metavar="M", help="Use M-QAM on every channel.")
@click.option("--ask", type=int, metavar="M", help="Use M-ASK on every channel.")
@click.option(
    "--block-length",
    type=click.IntRange(1),
    required=True,
    metavar="N",
    help="Real uses of each channel in a shaping block.",
)
@click.option(
    "--gap-db",
    type=float,
    default=DEFAULT_GAP_DB,
    show_default=True,
    metavar="DB",
    help="With --snr: how far from capacity to set the rate.",
)
@code_rate_option
@click.option(
    "--throughput-mbps",
    "throughput",
    type=float,
    metavar="MBPS",
    help="Choose the fewest lanes that carry this many Mbit/s of messages.",
)
@click.option(
    "--clock-mhz",
    type=float,
    default=HardwareOptions().clock_mhz,
    show_default=True,
    metavar="MHZ",
    help="The clock of the cores.",
)
@output_option(".", "the current one")
@json_flag
def command(
    name: str,
    gains: list[float],
    gains_file: Path | None,
    db: bool,
    variable: str | None,
    snr: float | None,
    rate: float | None,
    entropy: float | None,
    qam: int | None,
    ask: int | None,
    block_length: int,
    gap_db: float,
    code_rate: float | None,
    throughput: float | None,
    clock_mhz: float,
    folder: Path,
    as_json: bool,
) -> None:
    """Write a design file from gains and an SNR or a rate.

    The file is NAME.toml, by default link.toml. Waterfilling chooses the constellations, and leaves
    out channels that are too weak. Without --code-rate, a link that 5/6 does not suit gets another.

    \b
    Examples: spherecore init wifi --gains-file csi.csv --snr 25 --block-length 2
              spherecore init pcs --qam 64 --entropy 5.2 --block-length 128
    """
    _check_options()
    with show_warnings():
        if gains_file:
            given = read_gains(gains_file, db=db, variable=variable)
        else:
            given = typed_gains(gains, db)
    stem = name.removesuffix(".toml")
    with show_progress() as progress:
        draft = draft_design(
            given.magnitudes,
            block_length,
            snr_db=snr,
            rate=rate,
            entropy=entropy / 2 if qam and entropy else entropy,
            gap_db=gap_db,
            code_rate=code_rate if _is_given("code_rate") else None,
            ask=qam or ask,
            subcarriers=given.subcarriers if gains_file else None,
            throughput_mbps=throughput,
            hardware=HardwareOptions(clock_mhz=clock_mhz),
            name=stem.replace("-", "_"),
            progress=progress,
        )
    (path,) = write_files(folder, {f"{stem}.toml": draft.text})
    needed = draft.needed_snr_db
    if snr is not None and needed is not None and needed > snr:
        click.echo(
            f"Warning: with a 5G code, this link needs about {needed:.1f} dB; "
            "give a larger --gap-db",
            err=True,
        )
    working = needed if snr is None else snr
    link_snr_db = None if working is None else draft.link_snr_db(working)
    if as_json:
        print_json(_report(draft) | {"link_snr_db": link_snr_db, "files": [str(path)]})
        return
    if gains_file:
        click.echo(
            f"Read {len(draft.asks):,} subcarriers as {given.reading}; "
            f"their mean square is {mean_square_db(given.magnitudes):z.1f} dB.\n"
        )
    _print_channels(draft, given)
    click.echo("\n".join(textwrap.fill(remark, 80) for remark in draft.remarks))
    if throughput is not None:
        hardware = draft.design.hardware
        click.echo(
            f"With lanes = {hardware.lanes} at {hardware.clock_mhz:g} MHz, a core carries "
            f"{throughput_mbps(draft.design, hardware.lanes):,.0f} Mbit/s of messages."
        )
    _print_next_steps(draft, path, link_snr_db)


def _is_given(option: str) -> bool:
    return click.get_current_context().get_parameter_source(option) is not ParameterSource.DEFAULT


def _check_options() -> None:
    def count(*options: str) -> int:
        return sum(map(_is_given, options))

    faults = {
        "give either --snr or --rate, or else --entropy": count("snr", "rate", "entropy") != 1,
        "--gap-db goes with --snr, which it turns into a rate": count("gap_db") > count("snr"),
        "give --gains or --gains-file, not both": count("gains", "gains_file") > 1,
        "--db goes with --gains or --gains-file": count("db") > count("gains", "gains_file"),
        "--variable goes with --gains-file": count("variable") > count("gains_file"),
        "give --qam or --ask, not both": count("qam", "ask") > 1,
    }
    for message, is_at_fault in faults.items():
        if is_at_fault:
            raise click.UsageError(message)


def _report(draft: Draft) -> dict[str, object]:
    return {
        "asks": draft.asks,
        "message_bits": draft.design.message_bits,
        "rate": draft.rate,
        "code_rate": draft.code_rate,
        "frame_length": draft.design.link.frame_length,
        "nulls": draft.nulls,
        "weak": draft.weak,
        "needed_snr_db": draft.needed_snr_db,
        "link_rate": draft.link_rate,
        "lanes": draft.design.hardware.lanes,
        "throughput_mbps": throughput_mbps(draft.design, draft.design.hardware.lanes),
    }


def _print_channels(draft: Draft, given: Gains) -> None:
    """A row for each channel or, if there are many, for each constellation."""
    channels, kinds = iter(draft.design.channels), []
    for ask in draft.asks:
        unshaped = next(channels).unshaped_bits if ask else 0
        kinds.append((ask, unshaped))

    def describe(ask: int, unshaped: int) -> str:
        bits = f", {unshaped} bit{'s' * (unshaped > 1)} unshaped" * (unshaped > 0)
        return f"{ask}-ASK ({ask**2}-QAM){bits}" if ask else "not used"

    if len(kinds) <= _CHANNELS_LISTED:
        # As `info` has them.
        is_numbered = draft.design.channels[0].subcarrier is not None
        header = ["Subcarrier" if is_numbered else "Channel", "Gain", "Constellation"]
        numbers = given.subcarriers if is_numbered else range(1, len(kinds) + 1)
        listed = zip(numbers, given.magnitudes, kinds, strict=True)
        rows = [[str(number), f"{gain:g}", describe(*kind)] for number, gain, kind in listed]
    else:
        header, rows = ["Subcarriers", "Gains", "Constellation"], []
        for kind in sorted(set(kinds), reverse=True):
            gains = [g for g, each in zip(given.magnitudes, kinds, strict=True) if each == kind]
            span = dict.fromkeys(f"{gain:.3g}" for gain in (min(gains), max(gains)))
            rows.append([f"{len(gains):,}", " to ".join(span), describe(*kind)])
    design = draft.design
    title = f"{design.message_bits} message bits in {design.amplitudes_per_block} amplitudes"
    print_table(title, header, rows, left=0)


def _print_next_steps(draft: Draft, path: Path, link_snr_db: float | None) -> None:
    file = shlex.quote(str(path))
    if max(stated_rates(draft.design)) > limits.MAX_CORE_MESSAGE_BITS:
        click.echo(
            f"Wrote {path}. A core takes {limits.MAX_CORE_MESSAGE_BITS:,} message bits at most, "
            "so hardware needs a shorter block."
        )
    elif draft.design.table.steering:
        click.echo(f"Wrote {path}, with a steered table. To check its Verilog:")
        click.echo(f"  spherecore compare {file}")
    else:
        click.echo(f"Wrote {path}. To make its table fit hardware:")
        click.echo(f"  spherecore tune {file} --kind steered --max-penalty-db 0.05")
    if draft.design.link.code_rate:
        click.echo(f"To check the link:\n  spherecore fer {file} --snr {link_snr_db:.2f}")
