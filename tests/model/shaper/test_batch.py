"""What `Shaper` takes, returns and refuses."""

import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from spherecore import Channel, Design, InputError, NotACodewordError, Shaper, TableOptions, analyse

DESIGN = Design(block_length=6, message_bits=9, channels=[Channel(ask=8)])
RATES = DESIGN.replace(message_bits=[9, 4, 7])
BITS = np.random.default_rng(0).integers(2, size=(12, 9), dtype=np.uint8)
INTEGERS = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", ">i4"]
FLOATS = ["f2", "f4", "f8"]


@pytest.fixture(params=[True, False], ids=["compiled", "plain"])
def shaper(request):
    return Shaper(DESIGN, compiled=request.param)


def read_only(array):
    return np.broadcast_to(array, array.shape)


def unaligned(array):
    return np.frombuffer(bytearray(b"\0" + array.tobytes()), array.dtype, offset=1).reshape(
        array.shape
    )


@pytest.mark.parametrize(
    "convert",
    [lambda array, dtype=dtype: array.astype(dtype) for dtype in INTEGERS + FLOATS]
    + [np.ndarray.tolist, np.asfortranarray, read_only, unaligned]
    + [lambda array: np.repeat(array, 2, axis=1)[:, ::2], lambda array: array[::-1].copy()[::-1]],
)
def test_any_kind_of_array_gives_the_same_result(shaper, convert):
    amplitudes = shaper.shape(convert(BITS))
    assert_array_equal(amplitudes, shaper.shape(BITS), strict=True)
    given = convert(amplitudes)
    assert_array_equal(shaper.deshape(given), BITS, strict=True)
    assert_array_equal(given, amplitudes)


def test_booleans_are_bits(shaper):
    assert_array_equal(shaper.shape(BITS.astype(bool)), shaper.shape(BITS))


@pytest.mark.parametrize("batch", [(), (1,), (2, 3, 2), (0,), (3, 0)])
def test_batch_axes_are_kept(shaper, batch):
    bits = BITS[: np.prod(batch, dtype=int)].reshape(*batch, 9)
    amplitudes = shaper.shape(bits)
    found, valid = shaper.try_deshape(amplitudes)
    assert (amplitudes.shape, valid.shape) == ((*batch, 6), batch)
    assert_array_equal(found, bits, strict=True)


def test_an_empty_list_is_an_empty_batch(shaper):
    assert (shaper.shape([]).shape, shaper.deshape([]).shape) == ((0, 6), (0, 9))


@pytest.mark.parametrize("value", [2, -1, 256, 0.5, np.nan, np.inf])
def test_a_bad_bit_is_refused_with_its_position(shaper, value):
    bits = BITS.astype(type(value)).reshape(3, 4, 9)
    bits[2, 1, 7] = value
    with pytest.raises(InputError, match=rf"bits\[2, 1, 7\] is {value}; a bit must be 0 or 1"):
        shaper.shape(bits)


@pytest.mark.parametrize(
    ("bits", "message"),
    [
        ([0] * 8, r"shape \(8,\); its last axis must have length 9"),
        (BITS.T, "last axis must have length 9"),
        (1, "last axis must have length 9"),
        ([[0] * 9, [0] * 8], "unequal length"),
        ("010101010", "array of real numbers"),
        (BITS + 0j, "array of real numbers"),
        (None, "array of real numbers"),
    ],
)
def test_what_is_no_batch_of_bits_is_refused(shaper, bits, message):
    with pytest.raises(InputError, match=message):
        shaper.shape(bits)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "value", [0, 2, -1, 9, 257, 2**32 + 1, -(2**31), 1.5, 1 + 1e-9, 1e30, np.nan, -np.inf]
)
def test_a_bad_amplitude_marks_only_its_own_block(shaper, value):
    amplitudes = shaper.shape(BITS).astype(type(value))
    amplitudes[5] = [1, 1, 1, value, 1, 1]
    bits, valid = shaper.try_deshape(amplitudes)
    assert_array_equal(valid, np.arange(12) != 5)
    assert_array_equal(bits, BITS * valid[:, None])
    with pytest.raises(NotACodewordError, match=r"block \(1, 1\) .* at position 3 is not one") as e:
        shaper.deshape(amplitudes.reshape(3, 4, 6))
    assert e.value.block == pickle.loads(pickle.dumps(e.value)).block == (1, 1)


def test_each_kind_of_non_codeword_is_named():
    with pytest.raises(NotACodewordError, match="position 1 leaves the sphere"):
        Shaper(DESIGN).deshape([7, 7, 7, 7, 7, 7])
    rounded = Shaper(DESIGN.replace(table=TableOptions(mantissa_bits=2)))
    with pytest.raises(NotACodewordError, match="gap left by rounding"):
        rounded.deshape([1, 1, 1, 5, 5, 1])


@pytest.mark.parametrize("compiled", [True, False])
def test_each_block_chooses_its_rate(compiled):
    shaper = Shaper(RATES, compiled=compiled)
    lengths = np.resize([4, 9, 7, 7, 4], 12)
    bits = BITS * (np.arange(9) < lengths[:, None])
    amplitudes = shaper.shape(bits, lengths)
    assert_array_equal(shaper.deshape(amplitudes, lengths), bits)
    for message, k, codeword in zip(bits, lengths, amplitudes, strict=True):
        assert_array_equal(Shaper(DESIGN.replace(message_bits=k)).shape(message[:k]), codeword)
        assert_array_equal(shaper.shape(message[:k]), codeword)
        assert_array_equal(shaper.deshape(codeword, k), message[:k])


def test_rates_broadcast_over_batch_axes():
    shaper, bits = Shaper(RATES), (BITS * (np.arange(9) < 4)).reshape(4, 3, 9)
    amplitudes = shaper.shape(bits, [9, 4, 7])
    assert_array_equal(amplitudes[:, 1], shaper.shape(bits[:, 1, :4]))
    assert_array_equal(shaper.deshape(amplitudes, [9, 4, 7]), bits)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.shape(np.ones((2, 9)), [9, 7]), r"bits\[1, 7\] is 1, past the block's 7 bits"),
        (lambda s: s.shape(BITS, 8), "message_bits is 8; give it as 9 or 4 or 7"),
        (lambda s: s.shape(BITS[:2], [9, 0]), r"message_bits\[1\] is 0"),
        (lambda s: s.shape(BITS, [9, 9]), r"one for each block, in the shape \(12,\)"),
        (lambda s: s.shape(BITS, 7), "last axis must have length 7"),
        (lambda s: s.shape(BITS, "9"), "message_bits must be an array of real numbers"),
        (lambda s: s.deshape([1] * 6), "several rates; give message_bits"),
        (lambda s: analyse(s.design, 8), "message_bits is 8; give 9 or 4 or 7"),
        (lambda s: analyse("toy"), "Design.load"),
        (lambda s: Shaper("toy"), "Design.load"),
        (lambda s: Shaper(s.design, threads=0), "threads is 0"),
        (lambda s: Shaper(s.design, threads=None), "threads is None"),
    ],
)
def test_a_wrong_argument_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call(Shaper(RATES))


def test_threads_change_nothing():
    rng = np.random.default_rng(0)
    lengths = rng.choice(RATES.message_bits, 500_000)
    bits = rng.integers(2, size=(len(lengths), 9), dtype=np.uint8)
    one, several = Shaper(RATES), Shaper(RATES, threads=3)
    for messages, k in [(bits, 9), (bits * (np.arange(9) < lengths[:, None]), lengths)]:
        amplitudes = several.shape(messages, k)
        assert np.array_equal(amplitudes, one.shape(messages, k))
        assert np.array_equal(several.deshape(amplitudes, k), messages)


def test_designs_and_shapers_pickle_without_their_tables():
    shaper = Shaper(Design.load("jess-3x44"), threads=2)
    codeword = shaper.shape(np.ones(349))
    assert len(pickle.dumps(shaper)) < 2000
    copy = pickle.loads(pickle.dumps(shaper))
    assert (copy.design, hash(copy.design)) == (shaper.design, hash(shaper.design))
    assert copy.deshape(codeword).all()


def test_working_memory_does_not_grow_with_the_batch():
    shaper = Shaper(Design.load("ess-8ask-96"))
    amplitudes = np.tile(shaper.shape(np.ones(168)), (200_000, 1))
    shaper.deshape(amplitudes[0])
    tracemalloc.start()
    try:
        bits = shaper.deshape(amplitudes)
        again = shaper.shape(bits)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak - bits.nbytes - again.nbytes < 8_000_000
