"""The docs' examples run as written, their commands exist, and their links lead somewhere."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest

from spherecore_cli.main import cli

ROOT = Path(__file__).parents[1]
PAGES = {page: page.read_text("utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"))}


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    return {
        f"{page.stem}-{number}": code
        for page, text in sorted(PAGES.items())
        for number, code in enumerate(pattern.findall(text))
        if page.stem != "tutorial"  # Its steps need each other, and have a test of their own.
    }


@pytest.mark.parametrize("name", blocks("python"))
def test_example(name, tmp_path, monkeypatch):
    code = blocks("python")[name]
    if "import pyrsess" in code:
        pytest.importorskip("pyrsess")
    monkeypatch.chdir(tmp_path)
    if "__main__" in code:
        Path("example.py").write_text(code)
        subprocess.run([sys.executable, "example.py"], check=True)
    else:
        assert "assert " in code
        exec(compile(code, name, "exec"), {"__name__": "example"})


@pytest.mark.parametrize("name", blocks("sh"))
def test_commands_and_their_options_exist(name):
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    for line in blocks("sh")[name].replace("\\\n", "").splitlines():
        match shlex.split(line, comments=True):
            case ["spherecore", command, *words]:
                context = click.Context(cli)
                parameters = cli.get_command(context, command).get_params(context)
                known = {flag for parameter in parameters for flag in parameter.opts}
                assert {word for word in words if re.match("--?[a-z]", word)} <= known
            case ["make", target]:
                assert target in targets


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.stem)
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", PAGES[page], flags=re.DOTALL)
    for file, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = (page.parent / file).resolve() if file else page
        assert target.exists(), file
        if heading:
            titles = re.findall(r"^#+ (.*)", PAGES[target].lower(), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
