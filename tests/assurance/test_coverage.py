import numpy as np
import pytest

from assurance.coverage import Coverage, boundary_messages, branch_spans
from random_designs import random_design
from spherecore.codebook import codebook_of
from spherecore.codebook.sphere.builder import build_table
from spherecore.shaper import plain


@pytest.mark.parametrize("seed", range(28))
def test_boundary_messages_take_every_branch_that_any_codeword_takes(seed):
    design = random_design(seed, max_bits=11)
    table = build_table(design)
    k = max(table.rates)

    def branches_taken(indices):
        coverage = Coverage(table, k)
        coverage.add(
            np.array([plain.shape(codebook_of(design), index, k) for index in indices], np.uint8)
        )
        return coverage.branches

    usable = sum(map(len, branch_spans(table, k)))
    assert branches_taken(range(1 << k)) == branches_taken(boundary_messages(table, k)) == usable
