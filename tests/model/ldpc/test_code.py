"""Choosing a code, and what its methods take and refuse."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

from spherecore import InputError, NrLdpc

CODE = NrLdpc(1, 4, filler_bits=3)
LLRS = np.ones(CODE.codeword_bits)


def test_importing_and_encoding_do_not_load_numba():
    script = "import sys, spherecore; spherecore.NrLdpc(2, 2).encode([0] * 20); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "spherecore.ldpc" in modules
    assert "numba" not in modules


def test_kb_picks_the_size_but_base_graph_2_keeps_ten_systematic_columns():
    code = NrLdpc.select(640, 1 / 2)
    assert (code.lifting_size, code.message_bits, code.filler_bits) == (72, 640, 80)
    assert code.sent_positions(1280)[495:497].tolist() == [639, 720]


def test_the_choice_of_graph_does_not_count_a_crc():
    assert NrLdpc.select(308, 0.9).base_graph == 1
    assert NrLdpc.select(308, 0.9, crc_bits=16).base_graph == 2
    assert NrLdpc.select(3840, 0.5, crc_bits=16) == NrLdpc(2, 384)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: NrLdpc(3, 20), "base_graph is 3; give a whole number, from 1 to 2"),
        (lambda: NrLdpc(True, 20), "base_graph is True"),
        (lambda: NrLdpc(1, 17), "no lifting_size 17; use 16 or 18"),
        (lambda: NrLdpc(1, 385), "lifting_size is 385"),
        (lambda: NrLdpc(1, "20"), "lifting_size is '20'"),
        (lambda: NrLdpc(2, 2, 20), "filler_bits is 20; give a whole number, from 0 to 19"),
        (lambda: NrLdpc.select(0, 0.5), "message_bits is 0"),
        (lambda: NrLdpc.select(8449, 0.5), "at most 8448 bits; split"),
        (lambda: NrLdpc.select(3841, 0.2), "at most 3840 bits; split"),
        (lambda: NrLdpc.select(100, 1.2), "rate is 1.2"),
        (lambda: NrLdpc.select(100, float("nan")), "rate is nan"),
        (lambda: NrLdpc.select(100, "5/6"), "rate is '5/6'"),
        (lambda: NrLdpc.select(16, 0.5, crc_bits=16), "crc_bits is 16"),
        (lambda: CODE.encode([[0] * 85, [0] * 84 + [2]]), r"bits\[1, 84\] is 2"),
        (lambda: CODE.encode([np.nan] * 85), r"bits\[0\] is nan"),
        (lambda: CODE.encode([0] * 88), "must have length 85"),
        (lambda: CODE.rate_match([0] * 85, 100), "must have length 272"),
        (lambda: CODE.sent_positions(10**9), "length is 1000000000; .* to 16777216"),
        (lambda: CODE.sent_positions(100, 4), "redundancy_version is 4"),
        (lambda: CODE.sent_positions(100, bits_per_symbol=6), "do not fill symbols of 6"),
        (lambda: CODE.rate_recover(1.0), "must have the shape"),
        (lambda: CODE.rate_recover([[1.0, 2.0], [1.0]]), "must have the shape"),
        (lambda: CODE.rate_recover([[1.0, 2.0], [1.0, np.nan]]), r"llrs\[1, 1\] is nan"),
        (lambda: CODE.decode(LLRS[:100]), "must have length 272; `rate_recover` gives"),
        (lambda: CODE.decode(LLRS * 1j), "real numbers"),
        (lambda: CODE.decode(LLRS, "bp"), "choose 'sum-product' or 'min-sum'"),
        (lambda: CODE.decode(LLRS, max_iterations=0), "max_iterations is 0"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("position", [0, 86, 271], ids=["message", "filler", "unsent"])
def test_nan_is_refused_with_its_position(decoder, position, compiled):
    llrs = np.ones((2, 2000, CODE.codeword_bits), np.float32)
    llrs[1, 1999, position] = np.nan
    with pytest.raises(InputError, match=rf"llrs\[1, 1999, {position}\] is nan"):
        CODE.decode(llrs, decoder, compiled=compiled)


def test_narrow_numpy_integers_do_not_overflow():
    assert NrLdpc(np.uint8(1), np.uint8(240)).codeword_bits == 68 * 240


def cast(dtype):
    return lambda array: array.astype(dtype)


FORMS = {
    "list": np.ndarray.tolist,
    "fortran": np.asfortranarray,
    "strided": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "reversed": lambda array: array[..., ::-1].copy()[..., ::-1],
    "read-only": lambda array: np.broadcast_to(array, array.shape),
} | {dtype: cast(dtype) for dtype in ("i1", "i8", ">i2", "f2", "f4", ">f4", "longdouble")}


@pytest.mark.parametrize("form", [*FORMS.values(), cast(bool), cast("u8")], ids=[*FORMS, "?", "u8"])
def test_bits_may_come_in_any_form(form, rng):
    messages = rng.integers(2, size=(2, 3, CODE.message_bits), dtype=np.uint8)
    codewords = CODE.encode(messages)
    assert np.array_equal(CODE.encode(form(messages)), codewords)
    assert np.array_equal(CODE.rate_match(form(codewords), 150), CODE.rate_match(codewords, 150))


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_llrs_may_come_in_any_form(form, decoder, rng):
    messages = rng.integers(2, size=(2, 3, CODE.message_bits))
    # Near the ends of int8, so that repeats or scaling in that type would overflow.
    llrs = 100.0 - 200.0 * CODE.rate_match(CODE.encode(messages), 600)
    assert np.array_equal(CODE.rate_recover(form(llrs)), CODE.rate_recover(llrs))
    decoded = CODE.decode(form(CODE.rate_recover(llrs[..., :200])), decoder)
    assert np.array_equal(decoded.bits, messages)
    assert decoded.iterations.shape == decoded.parity_ok.shape == (2, 3)


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("batch", [(), (0,), (2, 0)])
def test_single_frames_and_empty_batches_keep_their_shape(batch, decoder, compiled):
    sent = CODE.rate_match(CODE.encode(np.zeros((*batch, CODE.message_bits))), 150)
    decoded = CODE.decode(CODE.rate_recover(4.0 - 8.0 * sent), decoder, compiled=compiled)
    assert decoded.bits.shape == (*batch, CODE.message_bits)
    assert decoded.iterations.shape == decoded.parity_ok.shape == batch


def test_the_callers_llrs_are_left_as_they_were(decoder):
    llrs = LLRS.astype(np.float32)[None]
    CODE.decode(llrs, decoder)
    assert llrs.flags.writeable
    assert (llrs == 1).all()


def test_codes_and_results_can_be_pickled():
    code, decoded = pickle.loads(pickle.dumps((CODE, CODE.decode(LLRS))))
    assert code == CODE
    assert np.array_equal(decoded.bits, code.decode(LLRS).bits)
