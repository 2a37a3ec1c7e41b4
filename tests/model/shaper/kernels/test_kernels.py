"""The compiled kernels equal the plain specification, bit for bit."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from random_designs import random_design
from spherecore import Channel, Design, Shaper, TableOptions
from spherecore.codebook.sphere.builder import build_table
from spherecore.shaper.kernels import wide_table
from spherecore.shaper.kernels.narrow import NarrowKernel
from spherecore.shaper.kernels.wide import WideKernel
from spherecore.shaper.kernels.window import MAX_WINDOW_BITS

SEEDS = st.integers(0, 10**6)


def messages(rng, blocks, k):
    """Random ones, and those near the ends of the range and of each word, where carries run far."""
    bits = rng.integers(2, size=(blocks, k), dtype=np.uint8)
    for row in bits[: blocks // 2]:
        row[rng.integers(k) :] = rng.integers(2)
    bits[0], bits[1] = 0, 1
    return bits


def near_misses(rng, codewords):
    """Codewords with two amplitudes swapped, one changed, or the tail at its largest."""
    sequences = codewords.copy()
    for row in sequences:
        here, there = rng.integers(len(row), size=2)
        match rng.integers(3):
            case 0:
                row[[here, there]] = row[[there, here]]
            case 1:
                row[here] += rng.choice([-2, -1, 2, 4])
            case 2:
                row[here:] = np.sort(row[here:])[::-1]
    return sequences


def check_against_the_specification(design, seed, blocks=12):
    rng = np.random.default_rng(seed)
    fast, plain = Shaper(design), Shaper(design, compiled=False)
    for k in fast.rates:
        bits = messages(rng, blocks, k)
        codewords = fast.shape(bits)
        np.testing.assert_array_equal(codewords, plain.shape(bits))
        np.testing.assert_array_equal(fast.deshape(codewords, k), bits)
        sequences = near_misses(rng, np.repeat(codewords, 2, axis=0))
        found, valid = plain.try_deshape(sequences, k)
        np.testing.assert_equal(fast.try_deshape(sequences, k), (found, valid))
        packed = np.packbits(found).tobytes()
        np.testing.assert_equal(fast.try_deshape_bytes(sequences, k), (packed, valid))
        np.testing.assert_array_equal(fast.shape_bytes(np.packbits(bits), k)[:blocks], codewords)


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(SEEDS, st.sampled_from([12, 40, 70]))
def test_random_designs(seed, max_bits):
    check_against_the_specification(random_design(seed, max_bits=max_bits), seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(112))
def test_long_random_designs(seed):
    check_against_the_specification(random_design(seed, max_bits=200), seed)


@pytest.mark.parametrize("k", [54, 55, 56, 57, 63, 64, 65, 127, 128, 129, 223, 224, 255, 256, 257])
@pytest.mark.parametrize("mantissa_bits", [None, 9, 60])
def test_indices_at_the_edge_of_a_word(k, mantissa_bits):
    table = TableOptions(mantissa_bits=mantissa_bits)
    design = Design(block_length=k * 2 // 3, message_bits=k, channels=[Channel(ask=6)], table=table)
    check_against_the_specification(design, k, blocks=6)


@pytest.mark.parametrize("mantissa_bits", [None, 12, 100])
def test_borrows_that_run_through_whole_words(mantissa_bits):
    table = TableOptions(mantissa_bits=mantissa_bits)
    design = Design(block_length=150, message_bits=260, channels=[Channel(ask=8)], table=table)
    fast, plain = Shaper(design), Shaper(design, compiled=False)
    threshold = int("".join(map(str, plain.deshape([3] + [1] * 149))), 2)
    steps = [0, *(sign << 64 * word for word in range(4) for sign in (1, -1))]
    indices = [threshold + step + nudge for step in steps for nudge in (-1, 0, 1)]
    bits = [[int(bit) for bit in f"{index:0260b}"] for index in indices]
    np.testing.assert_array_equal(fast.shape(bits), plain.shape(bits))
    np.testing.assert_array_equal(fast.deshape(fast.shape(bits)), bits)


def test_gaps_in_a_table_too_wide_for_a_window():
    table = TableOptions(mantissa_bits=4)
    design = Design(block_length=40, message_bits=120, channels=[Channel(ask=32)], table=table)
    assert build_table(design).window_bits > MAX_WINDOW_BITS
    check_against_the_specification(design, 0, blocks=40)


@pytest.mark.parametrize("ask", [4, 10, 34, 130, 256])
def test_every_amplitude_of_an_alphabet(ask):
    channels = [Channel(ask=ask), Channel(ask=4)]
    design = Design(block_length=1, max_energy=10**6, channels=channels)
    check_against_the_specification(design, ask, blocks=ask)


EXACT = Design.load("ess-8ask-96").replace(table=TableOptions())
STEERED = Design.load("ess-8ask-96-steered")
NARROW = EXACT.replace(table=TableOptions(mantissa_bits=16, rounding="branch"))
MARKOV = Channel(ask=6, transitions=[[0.5, 0.3, 0.2], [0.6, 0.4, 0], [0.2, 0.3, 0.5]])
WIDE = {
    "exact": EXACT,
    "banded": EXACT.replace(table=TableOptions(band_bits=6)),
    "gaps": EXACT.replace(table=TableOptions(mantissa_bits=58)),
    "states": Design(block_length=40, message_bits=80, channels=[MARKOV, Channel(ask=4)]),
    "large alphabet": Design(block_length=12, message_bits=62, channels=[Channel(ask=130)]),
}


def beside_thresholds(design, rng):
    """Messages at and just below the start of a branch, where a float cannot tell which it is."""
    plain = Shaper(design, compiled=False)
    blocks = plain.shape(rng.integers(2, size=(24, plain.message_bits)))
    for block in blocks:
        block[rng.integers(1, len(block)) :] = 1
    starts = [int("".join(map(str, bits)), 2) for bits in plain.try_deshape(blocks)[0]]
    indices = [max(start - below, 0) for start in starts for below in (0, 1)]
    return np.array([list(f"{index:0{plain.message_bits}b}") for index in indices], np.uint8)


# Lower ranges do to a short block what the float's own does to thousands of bits.
@pytest.mark.parametrize("float_range", [wide_table._FLOAT_RANGE, 20, -880, -1060])
@pytest.mark.parametrize("name", WIDE)
def test_the_floats_of_a_wide_table_never_decide_wrongly(name, float_range, monkeypatch):
    monkeypatch.setattr(wide_table, "_FLOAT_RANGE", float_range)
    fast, bits = Shaper(WIDE[name]), beside_thresholds(WIDE[name], np.random.default_rng(0))
    assert isinstance(fast._kernel, WideKernel)
    np.testing.assert_array_equal(fast.shape(bits), Shaper(WIDE[name], compiled=False).shape(bits))
    check_against_the_specification(WIDE[name], 0)


@pytest.mark.parametrize("band_bits", [None, 8])
@pytest.mark.parametrize("mantissa_bits", [5, 15, 16, 17])
def test_totals_that_fill_half_a_lane(mantissa_bits, band_bits):
    table = TableOptions(mantissa_bits=mantissa_bits, rounding="branch", band_bits=band_bits)
    channels = [Channel(ask=20), Channel(ask=2), Channel(ask=6)]
    design = Design(block_length=30, message_bits=[20, 97], channels=channels, table=table)
    assert isinstance(Shaper(design)._kernel, NarrowKernel) == (mantissa_bits <= 16)
    check_against_the_specification(design, 0, blocks=40)


@pytest.mark.parametrize(("mantissa_bits", "share_bits"), [(16, 16), (16, 8), (10, 16)])
def test_steered_products_that_fill_a_lane(mantissa_bits, share_bits):
    (steering,) = STEERED.table.steering
    rows = [[share << share_bits - 8 for share in row] for row in steering.rows]
    table = TableOptions(
        mantissa_bits=mantissa_bits, share_bits=share_bits, steering=[steering.replace(rows=rows)]
    )
    check_against_the_specification(STEERED.replace(table=table), 0, blocks=40)


@pytest.mark.parametrize("design", [EXACT, Design.load("ess-8ask-96"), NARROW, STEERED])
def test_a_block_does_not_depend_on_its_batch(design):
    shaper, rng = Shaper(design), np.random.default_rng(0)
    bits = messages(rng, 2 * shaper._kernel.TILE + 3, 168)
    codewords = shaper.shape(bits)
    np.testing.assert_array_equal(codewords, [shaper.shape(row) for row in bits])
    sequences = near_misses(rng, codewords)
    found, valid = shaper.try_deshape(sequences)
    assert 0 < valid.sum() < len(valid)
    np.testing.assert_equal(
        list(zip(found, valid, strict=True)), [*map(shaper.try_deshape, sequences)]
    )


_WILD_INPUT = """
import numpy as np
from random_designs import random_design
from spherecore import Design, Shaper, TableOptions

wide = Design.load("ess-8ask-96").replace(table=TableOptions(mantissa_bits=70))
designs = [wide, *map(Design.load, ["ess-8ask-96", "jess-3x44", "jess-3x44-steered"])]
designs += [random_design(seed, max_bits=80) for seed in range(28)]
rng = np.random.default_rng(0)
for shaper in map(Shaper, designs):
    for k in shaper.rates:
        codewords = shaper.shape(rng.random((600, k)) < np.linspace(0, 1, 600)[:, None])
        shaper.deshape(codewords, k)
        for blocks in (1, 17, 64):
            shaper.shape_bytes(shaper.deshape_bytes(codewords[:blocks], k), k)
        for values in ([1, 3], range(1, 16, 2), range(-2, 260), [1, -(2**31), 2**31 - 1]):
            wild = rng.choice(values, codewords.shape)
            shaper.try_deshape(np.where(rng.random(wild.shape) < 0.1, wild, codewords), k)
            shaper.try_deshape(wild, k)

# The check is on: a root outside the table is caught.
shaper = Shaper(Design.load("ess-8ask-96"))
shaper._kernel._roots[168] = 2**31
try:
    shaper.shape(np.zeros(168))
except IndexError:
    print("in bounds")
"""


def test_no_input_makes_a_kernel_leave_its_arrays(tmp_path):
    environment = os.environ | {
        "NUMBA_BOUNDSCHECK": "1",
        "NUMBA_CACHE_DIR": str(tmp_path),
        "PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[3]), *sys.path]),
    }
    run = subprocess.run(
        [sys.executable, "-c", _WILD_INPUT], env=environment, capture_output=True, text=True
    )
    assert run.stdout.strip() == "in bounds", run.stderr
