"""The scripts in examples/ print what the docs show."""

import re
import runpy
from pathlib import Path

import pytest

from spherecore import Design

ROOT = Path(__file__).parents[1]
DOCS = "".join(page.read_text("utf-8") for page in sorted(ROOT.glob("docs/*.md")))
NUMBER = re.compile(r"\d+(?:\.\d+)?")


@pytest.mark.parametrize("name", ["own_channel.py", "qam256_against_uniform.py"])
def test_a_script_prints_what_the_docs_show(name, capsys):
    runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")
    printed = capsys.readouterr().out
    shown = DOCS.partition(f"$ python examples/{name}\n")[2].partition("```")[0]
    assert NUMBER.sub("", printed).split() == NUMBER.sub("", shown).split()
    for ours, theirs in zip(NUMBER.findall(printed), NUMBER.findall(shown), strict=True):
        # Sum-product may end a marginal frame otherwise on another CPU.
        assert float(ours) == pytest.approx(float(theirs), abs=0.02 if "." in theirs else 2)


def test_the_docs_show_the_design_of_256_qam():
    path = ROOT / "examples/qam256.toml"
    assert path.read_text().partition("\n")[2] in DOCS
    assert Design.load(path).channels[0].shaped_ask == 8
