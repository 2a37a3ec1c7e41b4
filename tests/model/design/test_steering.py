"""A steered design file that was damaged or edited is refused when it is loaded."""

import re
from pathlib import Path

import pytest

from spherecore import Design, DesignError
from spherecore.design.reader import find_design_file

TEXT = find_design_file("ess-8ask-96-steered").read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            r"\[64, 64, 64, 64\]",
            "[64, 64, 64, 65]",
            r"stage \d+ .* uses row \d+, whose shares sum to 257",
        ),
        (r"\[64, 64, 64, 64\]", "[128, 64, 64]", "3 shares for the 4 amplitudes"),
        (
            r"\[64, 64, 64, 64\]",
            "[66, 64, 64, 62]",
            r"does not end with one message left: stage \d+",
        ),
        (r"\[0, (-?\d+, \d, \d+\],\n\])", r"[9, \1", "stage 95 can leave 4 messages"),
        (r"\d+\],\n\]\n$", "99],\n]\n", "stage 95 names map 99"),
        (r"\[[^[]*\],\n\]\n$", "\n]\n", "has 95 stages, but a block has 96"),
        (r"(maps = .*\n  \[)0, ", r"\1", "all maps must have the same number"),
        (r"(maps = .*\n  \[)0, ", r"\g<1>77, ", "map 0 names row 77"),
        (
            "message_bits = 168",
            "message_bits = 193",
            r"does not end with one message left: stage \d",
        ),
        ("message_bits = 168", "message_bits = 999999", "stage 0 can leave 2.999999 messages"),
        ("share_bits = 8", "", "needs both share_bits and"),
        ("share_bits = 8", "share_bits = 8\ncost_step = 2", "belong to a sphere"),
        ("mantissa_bits = 10", "mantissa_bits = 30", "mantissa_bits from 4 to 16"),
        ("ask = 8", "ask = 8\nprobabilities = [0.5, 0.3, 0.2, 0]", "amplitude of probability 0"),
        (
            "ask = 8",
            f"ask = 8\ntransitions = {[[0.25] * 4] * 4}",
            "has transitions, a Markov target",
        ),
    ],
)
def test_the_fault_is_named(tmp_path, old, new, message):
    path = Path(tmp_path, "edited.toml")
    path.write_text(re.sub(old, new, TEXT))
    with pytest.raises(DesignError, match=f"edited.toml: .*{message}"):
        Design.load(path)
