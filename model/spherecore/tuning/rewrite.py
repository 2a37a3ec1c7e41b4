"""Putting new values into a design file, around its author's comments and layout."""

from collections.abc import MutableMapping, Sequence
from os import PathLike
from typing import Any

import tomlkit
from tomlkit.items import InlineTable

from spherecore._support.text import open_text
from spherecore.design import Design, TableOptions
from spherecore.design.reader import find_design_file, plain_spaces

_LINE_LENGTH = 98


def rewrite_design(source: str | PathLike[str], design: Design) -> bytes:
    """Put a tuned design's name, rates, weights, table and lanes into its author's file.

    Args:
        source: The preset or file that the design came from. It is only read.
        design: The tuned design.

    Returns:
        The contents of the new file, with the old one's comments and layout.
    """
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
    _set_table(document, design.table)
    if design.hardware != original.hardware:
        _set(_section(document, "hardware"), "lanes", design.hardware.lanes)
    text = tomlkit.dumps(document).rstrip() + "\n"
    return (text + steering_text(design.table)).encode(errors="surrogateescape")


def steering_text(table: TableOptions) -> str:
    """The `[[table.steering]]` sections, which go last in a file since they are long."""
    sections = [
        f"\n[[table.steering]]\nmessage_bits = {steering.message_bits}\n"
        + _array("rows", "the shares of the amplitudes 1, 3, 5, ...", steering.rows)
        + _array("maps", "the row for each cell", steering.maps)
        + _array("stages", "floor, base, shift, map", steering.stages)
        for steering in table.steering or ()
    ]
    return "".join(sections)


def _array(key: str, remark: str, entries: Sequence[Sequence[int]]) -> str:
    lines, line = [], ""
    for text in (f" {list(entry)}," for entry in entries):
        if line and len(line + text) > _LINE_LENGTH:
            lines.append(line)
            line = ""
        line += text
    return f"{key} = [  # {remark}\n" + "".join(f" {each}\n" for each in (*lines, line)) + "]\n"


def _set_table(document: MutableMapping[str, Any], table: TableOptions) -> None:
    if table.steering and isinstance(_section(document, "table"), InlineTable):
        # TOML lets no section add to an inline table.
        del document[_as_spelled(document, "table")]
    _set(_section(document, "table"), "steering", None)
    for key, value in table:
        is_used = key in ("mantissa_bits", "share_bits") or not table.steering
        _set(_section(document, "table"), key, value if is_used else None)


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
