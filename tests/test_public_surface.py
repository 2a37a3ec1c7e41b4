"""What a program written against a release, or a file stored with it, relies on."""

import hashlib
from pathlib import Path
from random import Random

import pytest

from public_surface import PROMISED, surface
from spherecore import PRESETS, Design, Shaper

DESIGNS = Path(__file__).with_name("data") / "designs"
# The fingerprint, and a digest of 20 codewords at each rate. Neither may ever change.
CODEBOOKS = {
    "ess-8ask-96": ("d38dc40a5ab611b3", "dd2722f3f1bf20f0"),
    "ess-8ask-96-ice40": ("ab2e481daa5035fb", "866e2235317d5077"),
    "jess-3x44": ("76a2b9a616d8b02b", "9bd66071690b17ba"),
    "jess-3x44-exact": ("ac2f78c9aca42a72", "68cdd302a578bb43"),
    "jess-3x44-fast": ("76a2b9a616d8b02b", "9bd66071690b17ba"),
    "ess-8ask-96-steered": ("2238c08fc92c9fb8", "ad1d076ac2e9f850"),
    "jess-3x44-steered": ("659c046f9f270c56", "b5627aa43e0427be"),
    "jess-3x44-steered-fast": ("ea83d8c6a8ab669b", "1cc657e1a79d5cac"),
    "markov-8ask-96": ("66b1f86c9ce138ee", "6576f24b2694d5a8"),
    "pas-3x264": ("84c728f13677a35e", "64370444aa6f5768"),
    "toy": ("9225c819419b7707", "639fa00265cafcf3"),
    "energies.toml": ("e8f42af7069021dd", "a3fa922a633d80b9"),
    "steered.toml": ("749ad5d2848f05b2", "f11feb820e411f08"),
    "targets.toml": ("e98cb2927ba671ca", "7e6bc60102ded4ab"),
}


def test_the_surface_is_the_promised_one():
    promised, found = set(PROMISED.read_text().splitlines()), surface()
    assert sorted(promised - found) == [], "broken promises"
    assert sorted(found - promised) == [], "new promises; tests/public_surface.py records them"


def codebook_of(name):
    shaper = Shaper(Design.load(name if name in PRESETS else DESIGNS / name))
    digest, random = hashlib.sha256(), Random(1)
    for k in shaper.rates:
        bits = [[random.random() < 0.5 for _ in range(k)] for _ in range(20)]
        digest.update(str(shaper.shape(bits).tolist()).encode())
    return shaper.fingerprint, digest.hexdigest()[:16]


@pytest.mark.parametrize("name", [*PRESETS, *sorted(file.name for file in DESIGNS.iterdir())])
def test_a_design_keeps_its_codebook(name):
    assert codebook_of(name) == CODEBOOKS[name]
