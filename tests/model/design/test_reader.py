"""Design files as people save them."""

import re
from pathlib import Path

import pytest

from spherecore import PRESETS, Channel, Design, DesignError, TableOptions
from spherecore.design import limits

TEXT = """\
# Über den Kanal
block_length = 12
message_bits = [30, 32]

[[channel]]
ask = 8
gain = 1.5  # stärker

[table]
mantissa_bits = 10
rounding = "branch"
"""
DESIGN = Design(
    name="link",
    block_length=12,
    message_bits=[30, 32],
    channels=[Channel(ask=8, gain=1.5)],
    table=TableOptions(mantissa_bits=10, rounding="branch"),
)


@pytest.fixture
def load(tmp_path):
    def load(contents, name="link.toml"):
        path = tmp_path / name
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return Design.load(path)

    return load


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_endings(load, encoding, ending):
    assert load(TEXT.replace("\n", ending).encode(encoding)) == DESIGN


@pytest.mark.parametrize(
    "text",
    [
        TEXT.upper(),
        TEXT.replace(" ", "\N{NO-BREAK SPACE}"),
        TEXT.replace("\n", " \t\n\n  "),
        TEXT.rstrip(),
        TEXT + "\x1a",
        TEXT.replace("[[channel]]", "[[channels]]"),
        TEXT.replace("= 12", "= 12.0"),
        TEXT.replace("[30, 32]", "[30.0, 32]"),
        TEXT.replace("= 8", '= "8"'),
    ],
)
def test_other_ways_to_type_the_same(load, text):
    assert load(text) == DESIGN


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("30, 32", "30; 32", "line 3, 'message_bits = [30; 32]', is not valid TOML"),
        ("= 12", "= 12;", "TOML has no semicolons"),
        ("1.5", "1,5", "write decimals with a point"),
        ("1.5", ".5", "write a digit before the decimal point"),
        ('"branch"', "branch", "put text in double quotes"),
        ('"branch"', "\u201cbranch\u201d", "a character that is not ASCII"),
        ("# Über den", "Mein", "if it is a title or a remark, start it with #"),
        ("ask = 8", "ask = 8\nask = 4", "write each setting once"),
        ("ask = 8", "ask = 8\nASK = 4", "'ask' appears in two letter cases"),
        ("[[channel]]", "[channel]", "two pairs of brackets"),
        ("gain", "gian", "channel 1: unknown key 'gian'; did you mean 'gain'?"),
        ("[table]", "", "'mantissa_bits' is in the wrong section; move it under [table]"),
        ("[table]", "[[channels]]\nask = 4\n[table]", "did you mean 'channel'?"),
        (TEXT, "", "block_length is missing"),
        pytest.param("[30, 32]", "[" * 5000, "nested too deeply", id="nested"),
        pytest.param("12", "9" * 5000, "digits", id="long"),
        pytest.param("Kanal", "x" * limits.MAX_DESIGN_FILE_BYTES, "4,000,000 bytes", id="large"),
    ],
)
def test_a_mistake_is_named_with_its_file(load, old, new, message):
    with pytest.raises(DesignError, match=rf"link\.toml.*{re.escape(message)}"):
        load(TEXT.replace(old, new))


def test_a_binary_file_is_refused(load):
    with pytest.raises(DesignError, match="is not valid TOML"):
        load(b"PK\x03\x04" + bytes(range(256)))


@pytest.mark.parametrize(
    ("file", "name"),
    [("mon réseau (2).toml", "mon_reseau_2"), ("8-ask.toml", "design_8_ask"), ("設計", "design")],
)
def test_a_design_without_a_name_is_named_after_its_file(load, file, name):
    assert load(TEXT, file).name == name


@pytest.mark.parametrize("preset", PRESETS)
def test_presets_load_in_any_letter_case(preset):
    assert Design.load(preset.upper()).name == preset.replace("-", "_")


@pytest.mark.parametrize(
    ("source", "message"),
    [("jess3x44", "did you mean jess-3x44?"), ("", "the presets are"), (Path(), "neither")],
)
def test_an_unknown_source_gets_a_suggestion(source, message):
    with pytest.raises(DesignError, match=re.escape(message)):
        Design.load(source)
