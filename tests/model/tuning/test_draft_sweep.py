"""Whatever `init` writes is a link that decodes, at the rate and near the SNR that it reports."""

import numpy as np
import pytest

from spherecore import Design
from spherecore.link import PasLink, waterfill
from spherecore.tuning.draft import draft_design

QUICK = {("one", 0), ("one", 6), ("one", 24), ("few", 0), ("few", 13), ("wifi", 3)}
# How many channels, and their uses in a block.
SHAPES = {"one": (1, 24), "few": (6, 3), "wifi": (52, 2)}


def fading(count, seed):
    """Neighbouring subcarriers of an eight-tap Rayleigh channel, with a mean square of 1."""
    rng = np.random.default_rng(seed)
    taps = (rng.normal(size=8) + 1j * rng.normal(size=8)) * np.exp(-np.arange(8) / 4)
    gains = np.abs(np.fft.fft(taps, max(count, 8)))[:count]
    return (gains / np.sqrt(np.mean(gains**2))).round(4).tolist()


def frame_error_rate(draft, snr_db, frames, folder):
    (folder / "link.toml").write_text(draft.text)
    link, rng = PasLink(Design.load(folder / "link.toml")), np.random.default_rng(1)
    assert link.rate == draft.link_rate
    data, snr_db = rng.integers(2, size=(frames, link.data_bits)), draft.link_snr_db(snr_db)
    noise = rng.standard_normal((frames, link.symbols))
    received, _ = link.receive(link.gains * link.transmit(data, snr_db) + noise, snr_db)
    return (received != data).any(axis=1).mean()


@pytest.mark.parametrize(
    ("shape", "snr_db"),
    [
        pytest.param(shape, snr_db, marks=[] if (shape, snr_db) in QUICK else pytest.mark.slow)
        for shape, step in (("one", 1), ("few", 1), ("wifi", 8))
        for snr_db in range(35, -1, -step)
    ],
)
def test_every_snr_gives_a_link_that_decodes(shape, snr_db, tmp_path):
    count, uses = SHAPES[shape]
    gains = fading(count, seed=snr_db)
    draft = draft_design(gains, uses, snr_db=snr_db)
    assert frame_error_rate(draft, snr_db, 100, tmp_path) <= 0.1
    # A link would also decode if it carried next to nothing.
    assert snr_db - waterfill(gains, rate=draft.rate).snr_db < (3.2 if snr_db > 3 else 6)


@pytest.mark.slow
@pytest.mark.parametrize(("count", "uses", "snr_db"), [(3276, 2, 5), (4096, 1, 24)])
def test_the_widest_carriers(count, uses, snr_db, tmp_path):
    draft = draft_design(fading(count, seed=1), uses, snr_db=snr_db)
    assert frame_error_rate(draft, snr_db, 10, tmp_path) == 0
