import math
from itertools import permutations, product

import numpy as np
import pytest

from spherecore import InputError, NotACodewordError
from spherecore.baselines import Ccdm


@pytest.mark.parametrize("composition", [(1,), (3, 3), (2, 0, 3), (2, 2, 1, 1)])
def test_codewords_spread_evenly_over_the_sorted_orderings(composition):
    ccdm = Ccdm(composition)
    orderings = sorted(set(permutations(np.repeat(ccdm.alphabet, composition).tolist())))
    k = len(orderings).bit_length() - 1
    expected = [list(orderings[math.ceil(u * len(orderings) / 2**k)]) for u in range(2**k)]
    assert ccdm.shape(list(product((0, 1), repeat=k))).tolist() == expected


def test_exactly_the_sequences_never_sent_are_flagged():
    ccdm = Ccdm([3, 2, 1], alphabet=[-4, 0, 9])
    messages = list(product((0, 1), repeat=ccdm.message_bits))
    sent = dict(zip(map(tuple, ccdm.shape(messages).tolist()), messages, strict=True))
    sequences = list(product([-4, 0, 9, 1], repeat=6))
    bits, valid = ccdm.try_deshape(sequences)
    assert valid.tolist() == [sequence in sent for sequence in sequences]
    zeros = (0,) * ccdm.message_bits
    assert list(map(tuple, bits.tolist())) == [sent.get(each, zeros) for each in sequences]


@pytest.mark.parametrize("composition", [(634, 158), (300, 200, 100, 40, 1), (2047, 1)])
def test_long_blocks_agree_with_big_integers(composition):
    ccdm = Ccdm(composition, alphabet=range(len(composition)))
    k = ccdm.message_bits
    bits = np.vstack([np.random.default_rng(1).integers(2, size=(3, k)), [0] * k, [1] * k])
    blocks = ccdm.shape(bits)
    assert np.array_equal(ccdm.deshape(blocks), bits)
    total = math.factorial(sum(composition)) // math.prod(map(math.factorial, composition))
    for message, block in zip(bits, blocks.tolist(), strict=True):
        left, orderings, rank = list(composition), total, 0
        for symbol in block:
            rank += orderings * sum(left[:symbol]) // sum(left)
            orderings = orderings * left[symbol] // sum(left)
            left[symbol] -= 1
        assert not any(left)
        assert rank == -(-int("".join(map(str, message)), 2) * total // 2**k)


def test_deshape_names_the_bad_block():
    with pytest.raises(NotACodewordError, match=r"amplitudes\[1\]") as refusal:
        Ccdm([2, 2]).deshape([[1, 1, 3, 3], [1, 1, 1, 3]])
    assert refusal.value.block == (1,)


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (([],), "give 1 to"),
        (([10**6],), "give 1 to 100,000"),
        (([2, -1],), r"composition\[1\] is -1"),
        (([0.5, 0.5],), "give a whole number"),
        (([2, 2], [1, 1]), "a different symbol"),
        (([2, 2], None, 3), "carries 0 to 2"),
    ],
)
def test_a_matcher_that_cannot_exist_is_explained(arguments, advice):
    with pytest.raises(InputError, match=advice):
        Ccdm(*arguments)
