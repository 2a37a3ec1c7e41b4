import numpy as np
import pytest

from assurance.coverage import coverage_of
from random_designs import random_design, random_steered
from spherecore.codebook import codebook_of
from spherecore.shaper import plain


@pytest.mark.parametrize("seed", range(28))
@pytest.mark.parametrize("draw", [random_design, random_steered])
def test_boundary_messages_take_every_branch_that_any_codeword_takes(draw, seed):
    design = draw(seed, max_bits=11 if draw is random_design else 8)
    codebook = codebook_of(design)
    k = max(codebook.rates)

    def branches_taken(indices):
        coverage = coverage_of(design)
        coverage.add(np.array([plain.shape(codebook, index, k) for index in indices], np.uint8))
        return coverage.branches

    aimed = coverage_of(design)
    usable = sum(map(len, aimed.spans))
    assert branches_taken(range(1 << k)) == branches_taken(aimed.boundary_messages) == usable
