"""Values from the paper, from pyrsess, and worked out apart from this project."""

import numpy as np
import pytest

from spherecore import Channel, Design, NotACodewordError, Shaper, TableOptions, analyse
from spherecore.codebook.sphere.builder import build_table

# k: the smallest Emax, and the mean weighted energy per amplitude.
PAPER_RATES = {
    334: (17444, 130.1165),
    343: (19284, 143.7847),
    344: (19500, 145.3888),
    348: (20412, 152.1518),
    349: (20652, 153.9292),
}


def ess(ask, n, max_energy, **table):
    channels, options = [Channel(ask=ask)], TableOptions(**table)
    return Design(block_length=n, max_energy=max_energy, channels=channels, table=options)


def sequences_and_bits(design):
    table = build_table(design)
    (k,) = table.rates
    return table.count(0, table.root(k)), k


@pytest.mark.parametrize("compiled", [True, False])
def test_small_ess_codebook(compiled):
    design = ess(8, 4, 28)
    assert sequences_and_bits(design) == (19, 4)
    shaper = Shaper(design, compiled=compiled)
    codewords = shaper.shape([[int(bit) for bit in f"{index:04b}"] for index in range(16)])
    assert " ".join("".join(map(str, codeword)) for codeword in codewords) == (
        "1111 1113 1115 1131 1133 1151 1311 1313 1331 1333 1511 3111 3113 3131 3133 3311"
    )
    with pytest.raises(NotACodewordError, match=r"lies in the sphere, but its index is 2\^4"):
        shaper.deshape([5, 1, 1, 1])


def test_ess_with_96_amplitudes():
    design = ess(8, 96, 1120)
    assert sequences_and_bits(design) == (381010471790509438802962879763485986372912732848537, 168)
    assert 96 * analyse(design).mean_energy == pytest.approx(1096.88, abs=0.005)


@pytest.mark.parametrize(("mantissa_bits", "mantissa", "k"), [(12, 2056, 168), (11, 2026, 167)])
def test_published_bounded_precision(mantissa_bits, mantissa, k):
    assert sequences_and_bits(ess(8, 96, 1120, mantissa_bits=mantissa_bits)) == (mantissa << 157, k)


def test_the_papers_small_example():
    design = Design.load("toy")
    assert sequences_and_bits(design) == (4, 2)
    codewords = Shaper(design).shape([[0, 0], [0, 1], [1, 0], [1, 1]])
    assert codewords.tolist() == [[1, 1, 1, 1], [1, 1, 3, 1], [3, 1, 1, 1], [3, 1, 3, 1]]


@pytest.mark.parametrize("k", PAPER_RATES)
def test_the_papers_channels(k):
    design = Design.load("jess-3x44-exact").replace(message_bits=list(PAPER_RATES))
    assert design.weights == (1, 4, 16)
    analysis = analyse(design, k)
    assert (analysis.max_energy, round(analysis.mean_energy, 4)) == PAPER_RATES[k]


def test_the_compact_preset_is_cheap_and_nearly_exact():
    analysis = analyse(Design.load("jess-3x44"))
    assert analysis.penalty_db == pytest.approx(
        10 * np.log10(analysis.mean_energy / PAPER_RATES[349][1]), abs=1e-5
    )
    assert 0 < analysis.penalty_db <= 0.03
    assert analysis.table_bits <= 1_500_000


@pytest.mark.parametrize(
    ("ask", "n", "max_energy"),
    [(8, 4, 28), (4, 30, 110), (16, 40, 1800), (8, 96, 1120), (8, 216, 2456)],
)
def test_exact_ess_equals_pyrsess(ask, n, max_energy):
    peer = pytest.importorskip("pyrsess").ESS(max_energy, n, ask)
    shaper = Shaper(ess(ask, n, max_energy))
    assert shaper.message_bits == peer.num_data_bits()
    bits = np.random.default_rng(n).integers(2, size=(200, shaper.message_bits), dtype=np.uint8)
    bits[0], bits[1] = 0, 1
    codewords = shaper.shape(bits)
    np.testing.assert_array_equal(codewords, peer.multi_encode(bits))
    np.testing.assert_array_equal(shaper.deshape(codewords), peer.multi_decode(codewords))
