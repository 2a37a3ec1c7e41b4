from itertools import product

import numpy as np
import pytest

from random_designs import random_steered
from spherecore import DesignError, NotACodewordError, Shaper, analyse
from spherecore.analysis.power import unrounded_weights
from spherecore.codebook import codebook_of
from steered_by_hand import arbitrary_design, codewords, sound_arbitrary_design

TINY = [
    lambda seed: random_steered(seed, max_bits=11),
    lambda seed: sound_arbitrary_design(seed, length=2, message_bits=5),
]


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("draw", TINY, ids=["tuned", "arbitrary"])
def test_every_message_and_every_sequence_of_a_tiny_design(draw, seed):
    design = draw(seed)
    fast, plain = Shaper(design), Shaper(design, compiled=False)
    alphabets = [range(1, channel.ask, 2) for channel in design.channels] * design.block_length
    sequences = list(product(*alphabets))
    for steering in design.table.steering:
        k, expected = steering.message_bits, codewords(design.table, steering)
        messages = np.array(list(product((0, 1), repeat=k)))
        assert len(set(expected)) == 2**k
        for shaper in (fast, plain):
            np.testing.assert_array_equal(shaper.shape(messages), expected)
            bits, valid = shaper.try_deshape(sequences, k)
            assert valid.tolist() == list(map(set(expected).__contains__, sequences))
            np.testing.assert_array_equal(bits[valid], messages)
            assert not bits[~valid].any()

        analysis, words = analyse(design, k), np.array(expected)
        energies = words**2 @ np.tile(unrounded_weights(design), design.block_length)
        assert analysis.mean_energy == pytest.approx(energies.mean() / words.shape[1])
        assert analysis.peak_energy == analysis.max_energy == pytest.approx(energies.max())
        for index, found in enumerate(analysis.distributions):
            used = words[:, index :: len(design.channels)].ravel() // 2
            assert found == pytest.approx(np.bincount(used, minlength=len(found)) / len(used))


@pytest.mark.parametrize("seed", range(6))
def test_the_kernel_equals_the_specification_on_long_blocks(seed):
    design = (
        random_steered(seed, max_bits=150)
        if seed % 2
        else sound_arbitrary_design(seed, length=40, message_bits=70)
    )
    fast, plain, rng = Shaper(design), Shaper(design, compiled=False), np.random.default_rng(seed)
    for k in fast.rates:
        bits = rng.integers(2, size=(140, k))
        bits[0], bits[1], bits[2, 1:], bits[3, 1:] = 0, 1, 0, 1
        blocks = fast.shape(bits)
        np.testing.assert_array_equal(blocks, plain.shape(bits))
        np.testing.assert_array_equal(fast.deshape(blocks, k), bits)
        blocks[np.arange(140), rng.integers(blocks.shape[1], size=140)] += 2
        np.testing.assert_equal(fast.try_deshape(blocks, k), plain.try_deshape(blocks, k))


def test_a_table_is_refused_exactly_when_two_messages_share_a_codeword():
    outcomes = []
    for seed in range(150):
        design = arbitrary_design(seed, length=3, message_bits=9)
        outcomes.append(len(set(codewords(design.table, design.table.steering[0]))) == 2**9)
        if outcomes[-1]:
            codebook_of(design)
        else:
            with pytest.raises(DesignError, match=r"does not end with one message left: stage \d"):
                codebook_of(design)
    assert 30 < sum(outcomes) < 120


def test_a_sequence_without_a_share_is_explained():
    shaper = Shaper(random_steered(0, max_bits=30))
    loudest = [shaper.design.channels[0].ask - 1] * shaper.amplitudes_per_block
    with pytest.raises(NotACodewordError, match="has no share of the messages that are left"):
        shaper.deshape(loudest, min(shaper.rates))
