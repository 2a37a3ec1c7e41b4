"""The site's reference covers the public surface, no more and no less, with every parameter."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import click
import pytest

from public_names import MODULES, documented, fields, parameters, public_objects, python_names
from spherecore_cli.group import cli

ROOT = Path(__file__).parents[1]
# Only Amaranth calls `elaborate`.
OBJECTS = {name: value for name, value in public_objects() if not name.endswith(".elaborate")}


def test_every_parameter_and_field_is_documented():
    missing = []
    for name, value in OBJECTS.items():
        if inspect.isclass(value):
            known = [each for base in value.__mro__ for each in documented(base, "Attributes")]
            missing += [f"{name}.{field}" for field in fields(value) if field not in known]
        elif inspect.isfunction(value) and value.__module__ != "typing":
            owner = OBJECTS[name.removesuffix(".__init__")]
            # A constructor that takes the fields is described by them.
            if not (inspect.isclass(owner) and fields(owner)):
                known = documented(owner, "Args")
                missing += [f"{name}({p.name})" for p in parameters(value) if p.name not in known]
    assert missing == []


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The HTML of each page, from a strict build."""
    pytest.importorskip("mkdocstrings")
    folder = tmp_path_factory.mktemp("site")
    subprocess.run([sys.executable, "-m", "mkdocs", "build", "-d", folder], cwd=ROOT, check=True)
    return {
        page.relative_to(folder).as_posix(): page.read_text("utf-8")
        for page in folder.rglob("*.html")
    }


def test_the_site(site):
    """One test, so that parallel runs build the site once."""
    reference = "".join(html for page, html in site.items() if page.startswith("reference/"))
    headings = set(re.findall(r'<h\d id="(spherecore[\w.]*)"', reference)) - set(MODULES)
    promised = {line.removeprefix("python ") for line in python_names()}
    assert sorted(headings - promised) == [], "in the reference, but not public"

    attributes = {
        f"{name}.{attribute}"
        for name, value in OBJECTS.items()
        if inspect.isclass(value)
        for attribute in documented(value, "Attributes")
    }
    expected = {name for name in OBJECTS if not name.endswith(".__init__")}
    assert sorted(expected - headings - attributes) == [], "public, but with no docstring"

    assert "<blockquote>" not in reference, "an example is not set as code"
    for command in cli.list_commands(click.Context(cli)):
        assert f'<h2 id="{command}"' in site["reference/commands.html"]
    fetched = r'<(?:script|img|link(?! rel="canonical"))[^>]*="(?:https?:)?//[^>]*>'
    assert re.findall(fetched, "".join(site.values())) == [], "a page needs the network"
