"""Prepares the source's docstrings and signatures for the API reference."""

import re
from importlib import import_module
from itertools import takewhile

import griffe

_DOCTEST = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)
_CONSTRAINED = re.compile(r"Annotated\[(.+?), (?:Field|\w+Validator)\(.*\)\]")
_CHECKED_TYPES = {"Whole": "int", "Real": "float"}


class Docstrings(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        # Markdown would take an example's prompts for nested quotations.
        if obj.docstring:
            obj.docstring.value = _DOCTEST.sub(r"```pycon\n\g<0>\n```", obj.docstring.value)

    def on_class_members(self, *, cls: griffe.Class, **_: object) -> None:
        # Users do not construct a dataclass that has private fields, so it gets no signature.
        if any(name.startswith("_") for name in cls.attributes):
            cls.decorators = []

    def on_attribute_instance(self, *, attr: griffe.Attribute, **_: object) -> None:
        if attr.parent.is_module:
            _show_constant(attr)
        elif attr.annotation:
            _show_plain_type(attr)


def _show_constant(constant: griffe.Attribute) -> None:
    """The comment above it is its docstring, and names that are computed are listed."""
    if not constant.docstring:
        above = reversed(constant.parent.lines[: constant.lineno - 1])
        comment = [line[2:] for line in takewhile(lambda line: line.startswith("# "), above)]
        constant.docstring = griffe.Docstring("\n".join(reversed(comment)), parent=constant)
    if constant.name == "PRESETS":
        constant.value = repr(import_module(constant.parent.path).PRESETS)


def _show_plain_type(field: griffe.Attribute) -> None:
    """Pydantic's constraints would hide the type of a design's key."""
    plain = _CONSTRAINED.sub(r"\1", str(field.annotation))
    plain = re.sub(r"\w+", lambda word: _CHECKED_TYPES.get(word[0], word[0]), plain)
    if plain != str(field.annotation):
        field.annotation = plain
