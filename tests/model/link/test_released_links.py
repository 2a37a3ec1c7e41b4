"""A link that worked in the first release keeps its frames, and its pickles load."""

import hashlib
import json
import pickle
from functools import partial
from pathlib import Path
from random import Random

import numpy as np
import pytest

from spherecore import Design
from spherecore.baselines import Pdm, PerChannelEss, UnshapedLink
from spherecore.link import PasLink, spacing
from spherecore_sim.fer import FerSettings, Results

DATA = Path(__file__).parents[2] / "data"
CASES = list(map(json.loads, (DATA / "link/version-1-frames.jsonl").read_text().splitlines()))
PICKLES = DATA / "pickles/links-version-1.pickle"
SMALL = Design.load(DATA / "link/small.toml")
LINKS = {
    "jess": PasLink,
    "ess": partial(PasLink, matcher=PerChannelEss),
    "pdm": partial(PasLink, matcher=Pdm),
    "uniform": UnshapedLink,
}


def three_frames(link):
    random = Random(1)
    return [[random.random() < 0.5 for _ in range(link.data_bits)] for _ in range(3)]


@pytest.mark.parametrize("case", CASES)
def test_a_link_keeps_its_frames(case):
    link = LINKS[case["scheme"]](Design(**case["design"]), **case["frame"])
    delta = spacing(link.distributions, link.gains[: len(link.distributions)], 60)
    points = np.rint(link.transmit(three_frames(link), 60) * link.gains / delta).astype(int)
    assert hashlib.sha256(str(points.tolist()).encode()).hexdigest()[:16] == case["sha256"]
    assert delta == pytest.approx(case["spacing"])


@pytest.mark.parametrize(
    ("name", "build"),
    [
        ("shaped", partial(PasLink, block_length=48, message_bits=113, code_rate=0.9)),
        ("pdm", LINKS["pdm"]),
        ("unshaped", UnshapedLink),
    ],
)
def test_a_stored_link_is_todays(name, build):
    stored, today = pickle.loads(PICKLES.read_bytes())[name], build(SMALL)
    data = three_frames(today)
    assert np.allclose(stored.transmit(data, 20), today.transmit(data, 20))
    assert np.array_equal(stored.demodulate(today.modulate(data), 1e-6)[0], data)


def test_stored_settings_and_results_are_todays():
    stored = pickle.loads(PICKLES.read_bytes())
    assert stored["settings"] == FerSettings(design=SMALL)
    assert stored["results"] == Results.load(DATA / "link/version-1")
    assert stored["results"].settings.fading == "none"
