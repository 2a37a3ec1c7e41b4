"""Blocks in .mat files, as MATLAB's users save them."""

from functools import partial
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import loadmat, savemat

from spherecore import Channel, Design, InputError, NotACodewordError, Shaper
from spherecore.files import arrays, chunks, deshape_file, shape_file

DESIGN = Design(block_length=4, message_bits=8, channels=[Channel(ask=16)])
DATA = bytes(range(0, 220, 10))
BITS = np.unpackbits(np.uint8([list(DATA)]).T, axis=1)
BLOCKS = Shaper(DESIGN, compiled=False).shape(BITS).astype(float)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def save_as_hdf5(name, variables):
    """Version 7.3: a header of 512 bytes, reversed axes, and text as 16-bit numbers."""
    with h5py.File(name, "w", userblock_size=512) as file:
        file.create_group("#refs#")
        for key, value in variables.items():
            is_text = isinstance(value, str)
            array = np.atleast_2d(np.uint16(list(value.encode())) if is_text else value)
            if array.dtype.kind == "c":
                array = array.view([("real", "f8"), ("imag", "f8")])
            entry = file.create_dataset(key, data=array.T, compression="gzip")
            entry.attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
    with Path(name).open("r+b") as file:
        # Some releases of MATLAB give the wrong version in words.
        file.write(b"MATLAB 7.0 MAT-file".ljust(124) + b"\0\2IM")


VERSIONS = {
    "4": partial(savemat, format="4"),
    "6": savemat,
    "7": partial(savemat, do_compression=True),
    "7.3": save_as_hdf5,
}


@pytest.fixture(params=VERSIONS)
def save(request):
    return lambda **variables: VERSIONS[request.param]("a.mat", variables)


@pytest.fixture(autouse=True)
def small_chunks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(chunks, "_CHUNK_AMPLITUDES", 32)


def read(**options):
    deshape_file(Shaper(DESIGN), "a.mat", "back", overwrite=True, **options)
    return Path("back").read_bytes()


def test_rows_columns_and_vectors_give_the_same_data(save):
    for array in (BLOCKS, BLOCKS.T, BLOCKS.reshape(-1, 1), BLOCKS.reshape(1, -1).astype("u1")):
        save(k=8.0, A=array, note="four")
        assert read() == DATA


def test_several_variables_are_never_chosen_among_in_silence(save):
    save(sent=BLOCKS, received=BLOCKS[::-1])
    with pytest.raises(InputError, match=r"sent \(22x4\).*--variable"):
        read()
    with pytest.raises(InputError, match="no 'Sent'"):
        read(variable="Sent")
    assert (read(variable="sent"), read(variable="received")) == (DATA, DATA[::-1])
    save(A=BLOCKS, more=BLOCKS[:, :3])
    with pytest.warns(UserWarning, match=r"left out more \(22x3\)"):
        assert read() == DATA


def test_a_square_matrix_gets_a_warning(save):
    save(A=BLOCKS[5:9])
    with pytest.warns(UserWarning, match="each row was taken for a block"):
        assert read() == DATA[5:9]


def test_what_is_no_blocks_is_named(save):
    save(A=BLOCKS[:, :3])
    with pytest.raises(InputError, match=r"holds A \(22x3\); save blocks as"):
        read()
    save(A=BLOCKS + 1j)
    with pytest.raises(InputError, match="real numbers"):
        read()
    save(A=np.vstack([BLOCKS, [1, np.nan, 1, 1]]).T)
    with pytest.raises(NotACodewordError, match="block 22 of A"):
        read()


def test_a_cut_file_is_refused(save):
    save(A=BLOCKS)
    whole = Path("a.mat").read_bytes()
    for size in (30, 140, len(whole) - 20):
        Path("a.mat").write_bytes(whole[:size])
        with pytest.raises(InputError, match="cut short"):
            read()


def test_structs_and_three_axes_are_refused():
    savemat("a.mat", {"s": {"A": BLOCKS}, "B": BLOCKS.reshape(2, 11, 4)})
    with pytest.raises(InputError, match=r"s \(no plain array of numbers\), B \(2x11x4\)"):
        read()


def test_what_we_write_is_doubles_by_rows_and_comes_back_even_if_square():
    Path("data").write_bytes(DATA[5:9])
    shape_file(Shaper(DESIGN), "data", "a.mat")
    np.testing.assert_array_equal(loadmat("a.mat")["blocks"], BLOCKS[5:9], strict=True)
    assert read() == DATA[5:9]


def test_more_than_matlab_can_load_is_refused(monkeypatch):
    monkeypatch.setattr(arrays, "MAX_MAT_BYTES", 400)
    Path("data").write_bytes(DATA)
    with pytest.raises(InputError, match="at most 50 amplitudes"):
        shape_file(Shaper(DESIGN), "data", "a.mat")
    assert not Path("a.mat").exists()
