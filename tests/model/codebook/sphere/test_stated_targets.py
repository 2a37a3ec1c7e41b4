"""Channels with `probabilities` or `transitions`, through the shaper and the analysis."""

import itertools

import numpy as np
import pytest

from spherecore import Channel, Design, DesignError, Shaper, TableOptions, analyse
from target_sequences import every_message, every_sequence, information

SHUFFLED = Channel(ask=8, probabilities=(0.1, 0, 0.65, 0.25))
TERNARY = Channel(
    ask=6, transitions=((0.1, 0.6, 0.3), (0.7, 0, 0.3), (0.2, 0.8, 0)), initial=(0, 0.4, 0.6)
)
STICKY = Channel(ask=4, transitions=((0.875, 0.125), (0.5, 0.5)))
SMALL = [([SHUFFLED], 6, 7), ([TERNARY], 7, 5), ([STICKY, SHUFFLED, TERNARY], 3, 7)]
TABLES = [
    TableOptions(),
    TableOptions(mantissa_bits=4),
    TableOptions(mantissa_bits=5, rounding="branch", cost_step=3, band_bits=5),
]


def random_blocks(design, blocks):
    shaper = Shaper(design)
    messages = np.random.default_rng(1).integers(2, size=(blocks, shaper.message_bits))
    amplitudes = shaper.shape(messages)
    assert np.array_equal(shaper.deshape(amplitudes), messages)
    return amplitudes


@pytest.mark.parametrize(("channels", "length", "bits"), SMALL)
def test_the_sphere_holds_the_likeliest_sequences(channels, length, bits):
    design = Design(block_length=length, message_bits=bits, resolution=1024, channels=channels)
    ordered = np.sort(information(channels, every_sequence(channels, length)))
    sphere = ordered[ordered <= ordered[2**bits - 1] + 1e-9]

    assert information(channels, Shaper(design).shape(every_message(bits))).max() <= sphere[-1]
    divergence = analyse(design, whole_sphere=True).divergence
    assert divergence == pytest.approx(sphere.mean() - np.log2(len(sphere)))


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize(("channels", "length", "bits"), SMALL)
def test_every_codeword_is_possible_and_counts_in_the_divergence(channels, length, bits, table):
    design = Design(block_length=length, message_bits=bits, channels=channels, table=table)
    shaper, sequences = Shaper(design), every_sequence(channels, length)
    codewords = shaper.shape(every_message(bits))

    assert np.array_equal(sequences[shaper.try_deshape(sequences)[1]], codewords)
    assert np.isfinite(information(channels, codewords)).all()
    divergence = information(channels, codewords).mean() - bits
    assert analyse(design).divergence == pytest.approx(divergence)


@pytest.mark.parametrize("probabilities", list(itertools.permutations((0.6, 0.3, 0.1, 0)))[::5])
def test_probabilities_are_followed_in_any_order(probabilities):
    channel = Channel(ask=8, probabilities=probabilities)
    table = TableOptions(mantissa_bits=12, rounding="branch")
    design = Design(block_length=100, message_bits=126, channels=[channel], table=table)
    amplitudes = random_blocks(design, 500)

    measured = np.bincount(amplitudes.ravel() // 2, minlength=4) / amplitudes.size
    assert measured == pytest.approx(probabilities, abs=0.015)
    assert measured[probabilities.index(0)] == 0
    assert analyse(design).distributions[0] == pytest.approx(measured, abs=0.005)


def test_the_markov_preset_meets_its_transitions():
    design = Design.load("markov-8ask-96")
    symbols = random_blocks(design, 20_000) // 2
    pairs = np.bincount((4 * symbols[:, :-1] + symbols[:, 1:]).ravel(), minlength=16).reshape(4, 4)
    measured, target = pairs / pairs.sum(axis=1, keepdims=True), design.channels[0].transitions

    assert np.abs(measured - target).max() < 0.03
    assert np.array_equal(pairs == 0, np.array(target) == 0)
    assert analyse(design).transitions[0] == pytest.approx(measured, abs=0.004)


def test_a_forbidden_transition_is_flagged_and_not_counted():
    # 21 sequences have no two 3s in a row, which is room for four bits and not five.
    channel = Channel(ask=4, transitions=((0.5, 0.5), (1, 0)))
    design = Design(block_length=6, message_bits=4, channels=[channel])
    _, valid = Shaper(design).try_deshape([[1, 1, 1, 3, 1, 3], [1, 1, 1, 1, 3, 3]])
    assert valid.tolist() == [True, False]
    with pytest.raises(DesignError, match="at most 4 bits"):
        Shaper(design.replace(message_bits=5))
