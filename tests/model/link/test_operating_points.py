"""PAS away from the paper's operating point: little sign data, partial shaping and long frames."""

from pathlib import Path

import numpy as np
import pytest

from spherecore import Channel, Design, DesignError, NrLdpc, Shaper, analyse
from spherecore.baselines import ParallelCcdm, Pdm, PerChannelEss, UnshapedLink
from spherecore.link import PasLink, Qam, spacing

EIGHT_ASK = Design.load(Path(__file__).parents[3] / "examples/classic-pas.toml")
MIXED = Design(
    block_length=8,
    message_bits=27,
    channels=[Channel(ask=32, unshaped_bits=2), Channel(ask=8, gain=1), Channel(ask=2, weight=5)],
)


def random_data(link, frames):
    return np.random.default_rng(1).integers(2, size=(frames, link.data_bits))


def send(link, data, snr_db):
    noise = np.random.default_rng(2).standard_normal((len(data), link.symbols))
    recovered, ok = link.receive(link.gains * link.transmit(data, snr_db) + noise, snr_db)
    return (recovered == data).all(axis=1), ok


def shaping_two_levels(qam, uses=32):
    ask = int(qam**0.5)
    channel = Channel(ask=ask, unshaped_bits=max(ask.bit_length() - 4, 0))
    bits = uses * (6 if ask > 4 else 3) // 4
    return Design(block_length=uses, message_bits=bits, channels=[channel])


def test_8_ask_with_no_sign_data_loses_under_4_frames_in_100_at_13_db():
    link = PasLink(EIGHT_ASK)
    assert (link.data_bits, link.punctured_bits, link.code.lifting_size) == (378, 0, 20)
    assert 0.005 < 1 - send(link, random_data(link, 2000), 13)[0].mean() < 0.04


# From another simulation, of 2,000 frames a point. Its message has all first amplitude bits before
# all second ones. That order needs 0.2 dB more than the link's, so this builds it from the parts.
@pytest.mark.parametrize(
    ("code", "rates"),
    [
        (NrLdpc(1, 20, 8), (0.47, 0.17, 0.032, 0.0035)),
        pytest.param(NrLdpc(2, 44, 8), (0.48, 0.22, 0.058, 0.013), marks=pytest.mark.slow),
    ],
)
def test_the_parts_of_that_link_give_the_reference_error_rates(code, rates):
    qam, rng = Qam(analyse(EIGHT_ASK).distributions), np.random.default_rng(1)
    for snr_db, frames, rate in zip(
        (12, 12.5, 13, 13.5), (300, 500, 1500, 2000), rates, strict=True
    ):
        ranks = Shaper(EIGHT_ASK).shape(rng.integers(2, size=(frames, 378))) // 2
        message = np.concatenate([ranks >> 1, (ranks ^ ranks >> 1) & 1], axis=1)
        sent = code.rate_match(code.encode(message), 648, punctured_bits=0)
        order = np.roll(np.arange(648).reshape(3, 108, 2), 1, axis=0).swapaxes(0, 1).ravel()
        variance = 10 ** (-snr_db / 10)
        noise = rng.normal(0, (variance / 2) ** 0.5, (frames, 108, 2)) @ [1, 1j]
        llrs = qam.demap(qam.map(sent[:, order]) + noise, variance)[:, np.argsort(order)]
        decoded = code.decode(code.rate_recover(llrs, punctured_bits=0))
        deviation = (rate * (1 - rate) * (1 / frames + 1 / 2000)) ** 0.5
        assert (decoded.bits != message).any(axis=1).mean() == pytest.approx(
            rate, abs=3 * deviation
        )


@pytest.mark.parametrize("ask", [4, 8, 16, 32])
@pytest.mark.parametrize("sign_data", [0, 1, 7])
def test_the_code_rate_may_fall_until_the_signs_are_all_parity(ask, sign_data):
    m = ask.bit_length() - 1
    design = Design(block_length=12, message_bits=9 * (m - 1), channels=[Channel(ask=ask)])
    link = PasLink(design, block_length=120, code_rate=(m - 1 + sign_data / 120) / m)
    assert (link.data_bits, link.punctured_bits) == (90 * (m - 1) + sign_data, sign_data)
    assert np.all(send(link, random_data(link, 8), 60))


@pytest.mark.parametrize("qam", [16, 64, 256, 1024])
@pytest.mark.parametrize("rate", [543, 600, 666, 719, 772, 822, 873, 925, 952])
def test_a_table_of_shaped_modulation_and_coding_schemes(qam, rate):
    design = shaping_two_levels(qam)
    if qam == 64 and rate < 683:  # Two shaped levels are two thirds of the label.
        design = design.replace(message_bits=24, channels=[Channel(ask=8, unshaped_bits=1)])
    link = PasLink(design, block_length=320, code_rate=rate / 1024, labels="nr")
    assert link.code.message_bits == round(link.sent_bits * rate / 1024)
    data = random_data(link, 60)
    assert np.mean(abs(link.modulate(data)) ** 2) == pytest.approx(1, rel=0.02)
    # Within 3.5 dB of capacity, which a wrong prior or a wrong power would not be.
    right, ok = send(link, data[:20], 10 * np.log10(4**link.rate - 1) + 3.5)
    assert (right & ok).mean() >= 0.85


def test_the_shaper_chooses_the_group_and_uniform_bits_the_point_in_it():
    design = shaping_two_levels(1024)
    link = PasLink(design, code_rate=0.6)
    data = random_data(link, 3000)
    ranks = np.rint(abs(link.transmit(data, 0)) / spacing(link.distributions, [1], 0)) // 2
    assert np.array_equal(2 * (ranks // 4) + 1, Shaper(design).shape(data[:, :48]))
    shares = np.bincount(ranks.astype(int).ravel(), minlength=16) / ranks.size
    assert shares == pytest.approx(link.distributions[0], abs=0.004)


@pytest.mark.parametrize("matcher", [Pdm, ParallelCcdm, PerChannelEss])
def test_the_baselines_shape_the_same_levels(matcher):
    link = PasLink(shaping_two_levels(256), block_length=64, code_rate=0.6, matcher=matcher)
    data = random_data(link, 400)
    assert np.mean(link.transmit(data, 0) ** 2) == pytest.approx(1, rel=0.02)
    assert np.all(send(link, data[:8], 40))


@pytest.mark.parametrize("kind", [PasLink, UnshapedLink])
@pytest.mark.parametrize(
    ("uses", "rate"), [(1416, 4 / 6), (1408, 0.7), (2504, 0.7777), (2200, 4 / 9), (1000, 0.95)]
)
def test_a_long_frame_is_several_code_blocks(kind, uses, rate):
    link = kind(MIXED, block_length=uses, code_rate=rate, decoder="min-sum")
    assert link.crc.name == "24A"
    assert link.code_blocks > 1 or kind is UnshapedLink
    assert np.all(send(link, random_data(link, 3), 60))


def test_a_long_frame_with_no_sign_data_beats_a_short_one():
    design = Design(block_length=24, message_bits=42, channels=[Channel(ask=8)])
    long, short = (PasLink(design, block_length=n, code_rate=2 / 3) for n in (4320, 216))
    assert (long.code_blocks, long.data_bits) == (2, 180 * 42 - 24)
    assert np.all(send(long, random_data(long, 10), 12.8))
    assert not np.all(send(short, random_data(short, 200), 12.8))


def test_a_crc_flags_the_wrong_frames_that_parity_lets_through():
    design = Design(block_length=16, message_bits=28, channels=[Channel(ask=8)])
    unnoticed = {}
    for crc in ("none", "16"):
        link = PasLink(design, code_rate=0.85, crc=crc, decoder="min-sum", max_iterations=10)
        right, ok = send(link, random_data(link, 2000), 17)
        assert 0.1 < ok.mean() < 0.9
        unnoticed[crc] = np.sum(ok & ~right)
    assert unnoticed["none"] > 10
    assert unnoticed["16"] == 0


def test_a_steered_design_refuses_a_frame_at_a_rate_that_it_lacks():
    with pytest.raises(DesignError, match="holds 168 message bits, and not 160"):
        PasLink(Design.load("ess-8ask-96-steered"), message_bits=160)
