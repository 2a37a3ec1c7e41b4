"""What users pickled with a release loads whole, and still does the same."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from spherecore import Channel, Design, Shaper
from spherecore.baselines import Ccdm, Pdm, PerChannelEss
from spherecore.innovation import InnovationShaper

STORED = Path(__file__).with_name("data") / "pickles" / "version-1.pickle"
FLIPS = Design(
    block_length=8, message_bits=5, channels=[Channel(ask=4, probabilities=(0.75, 0.25))]
)
PAIR = Design(
    block_length=8, message_bits=20, channels=[Channel(ask=8, gain=1), Channel(ask=8, gain=0.82)]
)
SHAPERS = {
    "shaper": (349, lambda: Shaper(Design.load("jess-3x44-fast"))),
    "plain shaper": (2, lambda: Shaper(Design.load("toy"))),
    "innovation": (5, lambda: InnovationShaper(Shaper(FLIPS))),
    "ccdm": (9, lambda: Ccdm([4, 2, 1, 1])),
    "pdm": (20, lambda: Pdm(PAIR)),
    "per-channel": (20, lambda: PerChannelEss(PAIR)),
}


@pytest.mark.parametrize("preset", ["jess-3x44-fast", "markov-8ask-96", "toy"])
def test_a_stored_design_is_todays(preset):
    stored, today = pickle.loads(STORED.read_bytes())[preset], Design.load(preset)
    assert stored == today and hash(stored) == hash(today)
    assert stored.model_dump() == today.model_dump()
    assert stored.replace(name="other").weights == today.weights


@pytest.mark.parametrize("name", SHAPERS)
def test_a_stored_shaper_keeps_its_codewords(name):
    stored, (k, build) = pickle.loads(STORED.read_bytes())[name], SHAPERS[name]
    bits = np.random.default_rng(1).integers(2, size=(10, k))
    np.testing.assert_array_equal(stored.shape(bits), build().shape(bits))
    np.testing.assert_array_equal(stored.deshape(stored.shape(bits)), bits)
