"""Vectors against NumPy, where the kernels' own tests do not reach."""

import numba
import numpy as np
import pytest

from spherecore._support import vectors as v


@pytest.mark.parametrize("dtype", [np.int16, np.uint16])
def test_lanes_keep_their_sign(dtype):
    @numba.njit
    def compute(rows, wide, narrow):
        left, right = v.load(rows, (0, 0)), v.load(rows, (1, 0))
        v.store(wide, 0, v.convert(v.maximum(left, right) >> 3 | 1, np.int64))
        v.store(narrow, 0, v.convert(left, np.uint8))
        return v.to_word(left <= right), v.first_true(left >= right), v.first_true(left != left)

    left, right = rows = np.random.default_rng(1).integers(1 << 16, size=(2, 32)).astype(dtype)
    wide, narrow = np.empty(32, np.int64), np.empty(32, np.uint8)
    mask = int((left <= right) @ (1 << np.arange(32)))
    assert compute(rows, wide, narrow) == (mask, np.argmax(left >= right), 32)
    assert np.array_equal(wide, np.maximum(left, right) >> 3 | 1)
    assert np.array_equal(narrow, left.astype(np.uint8))


def test_a_bounds_check_keeps_a_vector_in_its_row_or_in_its_array():
    @numba.njit(boundscheck=True)
    def word_at(octets, place):
        return v.to_word(v.load_lanes(octets, place, 8))

    octets = np.arange(20, dtype=np.uint8).reshape(2, 10)
    for place, first in (((1, 2), 12), (12, 12), (7, 7)):
        assert word_at(octets, place) == int.from_bytes(range(first, first + 8), "little")
    for place in ((0, 3), (2, 0), (1, -1), 13, -1):
        with pytest.raises(IndexError):
            word_at(octets, place)


def test_a_gather_and_a_transposition_check_their_bounds():
    @numba.njit(boundscheck=True)
    def move(source, target, places, row):
        v.transpose_square(source, target, row, 3)
        v.store(places, 0, v.convert(v.gather(source[0], v.load(places, 0)), np.int32))

    source = np.random.default_rng(0).integers(256, size=(17, 20), dtype=np.uint8)
    target, places = np.zeros((20, 17), np.uint8), np.arange(19, 3, -1, dtype=np.int32)
    move(source, target, places, 1)
    assert np.array_equal(target, np.pad(source[1:, 3:19].T, ((3, 1), (1, 0))))
    assert np.array_equal(places, source[0, 19:3:-1])
    for place, row in ((20, 1), (-1, 1), (0, 2)):
        with pytest.raises(IndexError):
            move(source, target, np.full(16, place, np.int32), row)
