"""`spherecore info`: what a design's codebook does, and what its table costs."""

from statistics import fmean
from typing import Any

import click

from spherecore import Analysis, Design, Shaper, analyse
from spherecore._support.progress import Progress
from spherecore.codebook import codebook_of
from spherecore_cli.design_argument import design_argument
from spherecore_cli.display import print_json, print_table, show_progress
from spherecore_cli.options import json_flag

Report = dict[str, Any]

# Each figure's JSON key, its label and its format.
_FIGURES = (
    ("message_bits", "Message bits, k", "d"),
    ("bits_per_amplitude", "Rate, bit per amplitude", ".4f"),
    ("unshaped_bits_per_amplitude", "Unshaped, bit per amplitude", ".4f"),
    ("rate_loss", "Rate loss, bit per amplitude", "z.4f"),
    ("mean_energy", "Mean energy per amplitude", ".4f"),
    ("peak_energy", "Peak energy per block", ",.0f"),
    ("max_energy", "Energy bound per block", ",.0f"),
    ("penalty_db", "Penalty over exact, dB", "z.4f"),
    ("weight_penalty_db", "Rounded weights cost, dB", "z.4f"),
    ("divergence", "Divergence, bit per block", "z.3f"),
)


@click.command()
@design_argument
@json_flag
def command(design: Design, as_json: bool) -> None:
    """Describe a design: its rate, energy, distributions and table.

    DESIGN is a preset or a TOML file. Every figure is computed over all codewords in use, not
    sampled.
    """
    with show_progress() as progress:
        report = _describe(design, progress)
    if as_json:
        print_json(report)
    else:
        _print_design(design, report)
        _print_rates(report["rates"])
        _print_distributions(report)
        _print_transitions(design, report)


def _describe(design: Design, progress: Progress) -> Report:
    """The figures of the highest rate stand at the top, and those of every rate under "rates"."""
    progress("Building the table", 0)
    shaper, rates = Shaper(design), list[Report]()
    for k in sorted(shaper.rates):
        progress(f"Analysing k = {k}", len(rates) / len(shaper.rates))
        analysis = analyse(design, k)
        rates.append(_describe_rate(analysis))
    return {
        "name": design.name,
        "block_length": design.block_length,
        "amplitudes_per_block": design.amplitudes_per_block,
        "table_kind": design.table.kind,
        "table_bits": analysis.table_bits,
        "fingerprint": shaper.fingerprint,
        **rates[-1],
        "rates": rates,
    }


def _describe_rate(analysis: Analysis) -> Report:
    design = analysis.design
    channels = zip(
        design.channels,
        codebook_of(design).weights,
        analysis.distributions,
        analysis.transitions,
        strict=True,
    )
    return {
        "message_bits": analysis.message_bits,
        "bits_per_amplitude": analysis.message_bits / design.amplitudes_per_block,
        "unshaped_bits_per_amplitude": fmean(c.unshaped_bits for c in design.channels),
        "rate_loss": analysis.rate_loss,
        "mean_energy": analysis.mean_energy,
        "peak_energy": analysis.peak_energy,
        "max_energy": analysis.max_energy,
        "penalty_db": analysis.penalty_db,
        "weight_penalty_db": analysis.weight_penalty_db,
        "divergence": analysis.divergence,
        "channels": [
            {
                "ask": channel.ask,
                **channel.model_dump(include={"unshaped_bits", "subcarrier"}),
                "weight": weight,
                "distribution": distribution.tolist(),
                "transitions": None if transitions is None else transitions.tolist(),
            }
            for channel, weight, distribution, transitions in channels
        ],
    }


def _print_design(design: Design, report: Report) -> None:
    options = design.table.model_dump(exclude_defaults=True, exclude={"steering"})
    settings = ", ".join(f"{key} = {value}" for key, value in options.items())
    channels = f"{len(design.channels)} channel{'s' * (len(design.channels) > 1)}"
    rows = [
        (
            "Block",
            f"{design.amplitudes_per_block} amplitudes: n = {design.block_length}, {channels}",
        ),
        ("Table", design.table.kind + f": {settings}" * bool(settings)),
        ("Shaper ROMs", f"{report['table_bits']:,} bits"),
        ("Fingerprint", report["fingerprint"]),
    ]
    print_table(design.name, None, rows, left=2)


def _print_rates(rates: list[Report]) -> None:
    # Five columns fit a terminal of 80 characters.
    for start in range(0, len(rates), 5):
        rows = [
            [label, *(_cell(rate[key], style) for rate in rates[start : start + 5])]
            for key, label, style in _FIGURES
            if key != "unshaped_bits_per_amplitude" or rates[0][key]
        ]
        print_table("Codebook, with weighted energies", None, rows)


def _print_distributions(report: Report) -> None:
    channels = report["channels"]
    # As many columns as fit a terminal of 80 characters.
    columns = 3 if any("subcarrier" in channel for channel in channels) else 5
    for start in range(0, len(channels), columns):
        shown = channels[start : start + columns]
        header = [_heading(start + c + 1, each) for c, each in enumerate(shown)]
        rows = [
            [
                2 * j + 1,
                *(_cell(c["distribution"][j], ".4f") if 2 * j < c["ask"] else "" for c in shown),
            ]
            for j in range(max(each["ask"] for each in shown) // 2)
        ]
        title = f"Amplitude probabilities at k = {report['message_bits']}"
        print_table(title, ["Amplitude", *header], rows, left=0)


def _heading(number: int, channel: Report) -> str:
    lines = [f"Channel {number}", f"{channel['ask']}-ASK", f"w = {channel['weight']:.6g}"]
    if "unshaped_bits" in channel:
        lines.insert(2, f"{channel['unshaped_bits']} unshaped")
    if "subcarrier" in channel:
        lines.insert(1, f"subcarrier {channel['subcarrier']}")
    return "\n".join(lines)


def _print_transitions(design: Design, report: Report) -> None:
    for index, (channel, figures) in enumerate(
        zip(design.channels, report["channels"], strict=True)
    ):
        if channel.transitions and figures["transitions"]:
            pairs = zip(figures["transitions"], channel.transitions, strict=True)
            rows = [
                [2 * i + 1, 2 * j + 1, f"{measured:.4f}", f"{target:.4f}"]
                for i, pair in enumerate(pairs)
                for j, (measured, target) in enumerate(zip(*pair, strict=True))
                if target
            ]
            title = f"Transitions of channel {index + 1} at k = {report['message_bits']}"
            print_table(title, ["Previous", "Next", "Codebook", "Target"], rows, left=0)


def _cell(value: float | None, style: str) -> str:
    return "unknown" if value is None else format(value, style)
