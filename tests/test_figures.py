"""A figure stands once, in docs/. Where the README repeats one, it links to that page."""

import math
import re
from pathlib import Path

import pytest

from spherecore import Design, analyse
from spherecore_hdl.catalog import spec_of

ROOT = Path(__file__).parents[1]
# A number on its own, so none that is part of a name such as 32-ASK, ECP5-85F or x86-64.
NUMBER = re.compile(r"(?<![\w.,])(?<!\w-)\d+(?:,\d{3})*(?:\.\d+)?(?:e-?\d+)?(?![\w-]|[.,]\d)")
LINK = re.compile(r"\]\((docs/[^)#]+\.md)[^)]*\)")
CODE_AND_ADDRESSES = re.compile(r"```.*?```|`[^`]*`|\]\([^)]*\)", re.DOTALL)


def numbers(text):
    return set(NUMBER.findall(CODE_AND_ADDRESSES.sub(" ", text)))


def unsupported(passage):
    """The numbers of a passage that no page which it links to has, digit for digit."""
    pages = [(ROOT / page).read_text("utf-8") for page in LINK.findall(passage)]
    return sorted(numbers(passage).difference(*map(numbers, pages)))


def test_the_readme_repeats_only_figures_of_the_pages_that_it_links_to():
    readme = (ROOT / "README.md").read_text("utf-8")
    section = readme.partition("\n## Figures\n")[2].partition("\n## ")[0]
    assert numbers(section)
    # A passage is a paragraph, a table or an item of a list.
    passages = re.split(r"\n\n|\n- ", section)
    assert {each: stale for each in passages if (stale := unsupported(each))} == {}


@pytest.mark.parametrize(
    ("passage", "stale"),
    [
        ("It takes **2,269** LUTs, or 0.42.", ["0.42", "2,269"]),
        ("[It](docs/fpga.md#results) runs at 987.654 MHz", ["987.654"]),
        ("A 32-ASK `core 7` of 5G on an ECP5-85F, x86-64", []),
    ],
)
def test_a_figure_with_no_source_is_found(passage, stale):
    assert unsupported(passage) == stale


def rows_of(page, heading):
    section = (ROOT / "docs" / page).read_text("utf-8").partition(f"\n## {heading}\n")[2]
    lines = [line for line in section.partition("\n## ")[0].splitlines() if line.startswith("| ")]
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines[1:]]


def latencies(design):
    return [f"{spec_of(design, core).latency:,}" for core in ("shaper", "deshaper")]


@pytest.mark.parametrize("column", [2, 3], ids=["compact", "steered"])
def test_the_kinds_side_by_side_are_todays(column):
    preset, *stated = (row[column] for row in rows_of("choosing.md", "Side by side"))
    bits, penalty, peak, *clocks = (cell.split()[0] for cell in stated[:5])
    design = Design.load(preset)
    analysis = analyse(design)
    assert (bits, clocks) == (f"{analysis.table_bits:,}", latencies(design))
    assert penalty == f"{analysis.penalty_db:.2g}"
    assert peak == f"{10 * math.log10(analysis.peak_energy / analysis.mean_energy / 132):.2f}"


def test_the_latencies_against_lanes_and_multipliers_are_todays():
    design, rows = Design.load("jess-3x44-steered"), rows_of("choosing.md", "Latency")
    assert rows
    for lanes, multipliers, *clocks in rows:
        hardware = {"lanes": int(lanes), "multipliers": int(multipliers)}
        assert clocks == latencies(design.replace(hardware=hardware))
