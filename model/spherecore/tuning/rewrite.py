"""Putting new values into a design file, around its author's comments and layout."""

from collections.abc import MutableMapping
from os import PathLike
from typing import Any

import tomlkit

from spherecore._support.text import open_text
from spherecore.design import Design
from spherecore.design.reader import find_design_file, plain_spaces


def rewrite_design(source: str | PathLike[str], design: Design) -> bytes:
    """The preset or file `source`, with the name, rates, weights, table and lanes of `design`."""
    original = Design.load(source)
    with open_text(find_design_file(source)) as file:
        if file.encoding == "utf-8-sig":
            # Comments in a legacy code page pass through byte for byte.
            file.reconfigure(errors="surrogateescape")
        document = tomlkit.parse(plain_spaces(file.read()).rstrip() + "\n")

    # A file without a name is named after itself, and the new file must not rename the cores.
    _set(document, "name", design.name)
    for key in ("message_bits", "max_energy", "weight_scale"):
        if getattr(design, key) != getattr(original, key):
            _set(document, key, getattr(design, key))
    for key, value in design.table:
        _set(_section(document, "table"), key, value)
    if design.hardware != original.hardware:
        _set(_section(document, "hardware"), "lanes", design.hardware.lanes)
    return tomlkit.dumps(document).encode(errors="surrogateescape")


def _section(document: MutableMapping[str, Any], key: str) -> Any:
    return document.setdefault(_as_spelled(document, key), {})


def _set(section: MutableMapping[str, Any], key: str, value: object) -> None:
    key = _as_spelled(section, key)
    if value is None:
        section.pop(key, None)
    elif section.get(key) != value:
        section[key] = list(value) if isinstance(value, tuple) else value


def _as_spelled(section: MutableMapping[str, Any], key: str) -> str:
    return next((written for written in section if written.lower() == key), key)
