"""The path for packed bytes and one-byte amplitudes."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from spherecore import Channel, Design, InputError, NotACodewordError, Shaper
from spherecore._support import arrays
from spherecore.codebook import codebook_of
from spherecore.shaper import plain

DESIGN = Design(block_length=6, message_bits=9, channels=[Channel(ask=8)])
RATES = DESIGN.replace(message_bits=[9, 4, 7])
DATA = np.random.default_rng(0).bytes(200)


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("name", ["toy", "jess-3x44", "jess-3x44-steered", "markov-8ask-96"])
@pytest.mark.parametrize("length", [0, 1, 43, 44, 200])
def test_bytes_are_one_number_that_is_cut_into_indices(name, length, compiled):
    design, data = Design.load(name), DATA[:length]
    shaper = Shaper(design, compiled=compiled)
    k, digits = shaper.message_bits, "".join(f"{byte:08b}" for byte in data)
    indices = [int(digits[at : at + k].ljust(k, "0"), 2) for at in range(0, len(digits), k)]
    blocks = shaper.shape_bytes(data)
    assert (blocks.dtype, blocks.shape) == (np.uint8, (len(indices), shaper.amplitudes_per_block))
    assert blocks.tolist() == [plain.shape(codebook_of(design), index, k) for index in indices]
    assert shaper.deshape_bytes(blocks) == data.ljust(-(-len(blocks) * k // 8), b"\0")


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("k", RATES.message_bits)
def test_parts_meet_at_whole_bytes(k, threads, monkeypatch):
    shaper = Shaper(RATES, threads=threads)
    whole = shaper.shape_bytes(DATA, k)
    monkeypatch.setattr(arrays, "_CHUNK_ELEMENTS", 150)
    assert_array_equal(shaper.shape_bytes(DATA, k), whole)
    assert shaper.deshape_bytes(whole, k).rstrip(b"\0") == DATA


@pytest.mark.parametrize(
    "data",
    [
        bytearray(DATA),
        memoryview(DATA),
        np.frombuffer(DATA, np.uint8),
        np.frombuffer(DATA[::-1], np.uint8)[::-1],
    ],
    ids=["bytearray", "memoryview", "array", "view"],
)
def test_any_kind_of_bytes_gives_the_same_blocks(data):
    assert_array_equal(Shaper(DESIGN).shape_bytes(data), Shaper(DESIGN).shape_bytes(DATA))


@pytest.mark.parametrize(
    "data", ["text", [1, 2], 7, None, np.ones(4, np.int64), np.ones((2, 2), np.uint8)]
)
def test_what_is_not_plainly_bytes_is_refused(data):
    with pytest.raises(InputError, match="give bytes, or a uint8 array of one axis"):
        Shaper(DESIGN).shape_bytes(data)


@pytest.mark.parametrize(
    ("dtype", "wrong"), [("u1", 2), ("i1", -1), ("i2", 257), ("i8", -255), ("f4", 1.5)]
)
def test_a_bad_block_is_flagged_and_leaves_zeros(dtype, wrong):
    shaper = Shaper(DESIGN)
    blocks = shaper.shape_bytes(b"\xff" * 9).astype(dtype).reshape(2, 4, 6)
    blocks[0, 1, -1] = wrong
    data, valid = shaper.try_deshape_bytes(blocks)
    assert data == bytes([0xFF, 0x80, 0x3F, *[0xFF] * 6])
    assert np.argwhere(~valid).tolist() == [[0, 1]]
    with pytest.raises(NotACodewordError, match=r"block \(0, 1\).*position 5"):
        shaper.deshape_bytes(blocks)


def test_a_negative_byte_is_no_large_amplitude():
    shaper = Shaper(Design(block_length=1, message_bits=7, channels=[Channel(ask=256)]))
    assert shaper.deshape_bytes(np.array([255], np.uint8)) == b"\xfe"
    assert not shaper.try_deshape_bytes(np.array([-1], np.int8))[1]


def test_all_blocks_have_one_rate():
    shaper = Shaper(RATES)
    blocks = shaper.shape_bytes(DATA)
    assert_array_equal(blocks, shaper.shape_bytes(DATA, 9))
    with pytest.raises(InputError, match="several rates; give message_bits as 9 or 4 or 7"):
        shaper.deshape_bytes(blocks)
    with pytest.raises(InputError, match="message_bits is 8; give it as 9 or 4 or 7"):
        shaper.shape_bytes(DATA, 8)
    with pytest.raises(InputError, match="one rate for all blocks"):
        shaper.deshape_bytes(blocks[:2], [9, 9])
