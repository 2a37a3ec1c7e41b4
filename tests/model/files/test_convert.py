"""Round trips in every format, and what happens to the files around them."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from spherecore import Channel, Design, InputError, Shaper
from spherecore.design import limits
from spherecore.files import FORMATS, Conversion, chunks, deshape_file, shape_file

SAMPLES = Path(__file__).parents[2] / "data" / "files"
TWO_RATES = Design(block_length=10, message_bits=[13, 11], channels=[Channel(ask=8)])


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").write_bytes(np.random.default_rng(1).bytes(1000))
    return Path("data").read_bytes()


def files():
    return sorted(map(str, Path().iterdir()))


@pytest.fixture(scope="module")
def shaper():
    return Shaper(Design.load("ess-8ask-96"))


@pytest.mark.parametrize("name", ["sample.shaped", "sample.npy", "sample.txt", "sample.csv"])
def test_stored_samples_are_read_and_written_as_ever(shaper, name):
    original = (SAMPLES / "sample.bin").read_bytes()
    deshape_file(shaper, SAMPLES / name, "back", length=len(original))
    assert Path("back").read_bytes() == original
    shape_file(shaper, SAMPLES / "sample.bin", name)
    assert Path(name).read_bytes() == (SAMPLES / name).read_bytes()


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("rate", [11, 13])
@pytest.mark.parametrize("length", [0, 1, 13, 26, 27, 1000])
def test_any_length_survives_at_any_rate(data, monkeypatch, format, rate, length):
    monkeypatch.setattr(chunks, "_CHUNK_AMPLITUDES", 160)
    shaper = Shaper(TWO_RATES)
    Path("data").write_bytes(data[:length])
    there = shape_file(shaper, "data", "blocks", format=format, message_bits=rate)
    unrecorded = {} if format == "shaped" else {"length": length, "message_bits": rate}
    back = deshape_file(shaper, "blocks", "back", **unrecorded)

    assert Path("back").read_bytes() == data[:length]
    assert there == Conversion(format, length, -(-8 * length // rate), rate)
    assert (back.length, back.blocks, back.message_bits) == (length, there.blocks, rate)


def test_bare_blocks_are_the_shaper_s_and_come_back_with_their_padding(shaper, data):
    padded = data + bytes(8)
    expected = shaper.shape(np.unpackbits(np.frombuffer(padded, np.uint8)).reshape(48, 168))
    for name in ("blocks.NPY", "blocks.txt"):
        shape_file(shaper, "data", name)
        deshape_file(shaper, name, "back", overwrite=True)
        assert Path("back").read_bytes() == padded
    assert np.array_equal(np.load("blocks.NPY"), expected)
    assert np.array_equal(np.loadtxt("blocks.txt"), expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "do not record their rate; give --block-bits 13 or 11"),
        ({"message_bits": 12.5}, "message_bits is 12.5; give a whole number"),
        ({"message_bits": 13, "length": -1}, "length is -1; give a whole number"),
        ({"message_bits": 13, "length": 10**30}, "holds 616 blocks"),
        ({"message_bits": 13, "variable": "A"}, "no .mat file"),
        ({"message_bits": 12}, "no rate of 12"),
        ({"message_bits": 13, "length": 900}, "data past 900 bytes"),
        ({"message_bits": 13, "length": 1100}, "holds 616 blocks, but 1,100 bytes take 677"),
    ],
)
def test_bare_blocks_need_the_right_rate_and_length(options, message):
    shape_file(Shaper(TWO_RATES), "data", "blocks.npy")
    with pytest.raises(InputError, match=message):
        deshape_file(Shaper(TWO_RATES), "blocks.npy", "back", **options)
    assert files() == ["blocks.npy", "data"]


def test_narrow_integers_count_as_python_s(data):
    Path("data").write_bytes(data[:200])
    there = shape_file(Shaper(TWO_RATES), "data", "a.npy", message_bits=np.int8(11))
    options = {"message_bits": np.int8(11), "length": np.uint8(200)}
    assert deshape_file(Shaper(TWO_RATES), "a.npy", "back", **options) == there
    assert Path("back").read_bytes() == data[:200]


@pytest.mark.parametrize("name", ["x.xlsx", "x.JSON", "x.csv.gz", "x.npz", "x.tsv", "x.hex"])
def test_a_name_that_promises_another_format_needs_the_format(shaper, name):
    with pytest.raises(InputError, match=r"end its name in one of \.shaped, .*\.mat"):
        shape_file(shaper, "data", name)
    assert files() == ["data"]
    assert shape_file(shaper, "data", name, format="csv").format == "csv"


@pytest.mark.parametrize("name", ["x", "x.shaped", "x.bin", "x.dat", "x.out", "x.v2", "x.pdf.ess"])
def test_any_other_name_gives_a_shaped_file(shaper, name):
    assert shape_file(shaper, "data", name).format == "shaped"


@pytest.mark.parametrize("convert", [shape_file, deshape_file])
def test_no_file_is_replaced_unasked(shaper, data, convert):
    shape_file(shaper, "data", "blocks")
    blocks = Path("blocks").read_bytes()
    Path("link").symlink_to("data")
    with pytest.raises(InputError, match="exists; name another file"):
        convert(shaper, "blocks", "data")
    for destination, message in (("./blocks", "both the input"), ("link", "link"), (".", "folder")):
        with pytest.raises(InputError, match=message):
            convert(shaper, "blocks", destination, overwrite=True)
    assert (Path("data").read_bytes(), Path("blocks").read_bytes()) == (data, blocks)


def test_a_file_saved_meanwhile_is_kept(shaper):
    with pytest.raises(InputError, match="exists"):
        shape_file(shaper, "data", "out", progress=lambda *_: Path("out").write_text("mine"))
    assert Path("out").read_text() == "mine"


def test_an_interruption_leaves_the_old_file_and_nothing_else(shaper):
    def interrupt(*_):
        raise KeyboardInterrupt

    Path("out").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        shape_file(shaper, "data", "out", overwrite=True, progress=interrupt)
    assert (files(), Path("out").read_text()) == (["data", "out"], "old")


def test_a_file_past_the_limit_is_refused(shaper, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 999)
    with pytest.raises(InputError, match="limit of 999 bytes"):
        shape_file(shaper, "data", "out")
    assert files() == ["data"]


@pytest.mark.parametrize(
    "name", ["blocks", "blocks.npy", pytest.param("blocks.txt", marks=pytest.mark.slow)]
)
def test_memory_does_not_grow_with_the_file(shaper, data, monkeypatch, name):
    monkeypatch.setattr(chunks, "_CHUNK_AMPLITUDES", 2000)

    def peak(copies):
        Path("data").write_bytes(data * copies)
        tracemalloc.start()
        shape_file(shaper, "data", name, overwrite=True)
        deshape_file(shaper, name, "back", overwrite=True)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    shape_file(shaper, "data", name)  # loads the kernels
    deshape_file(shaper, name, "back")
    # Holding the larger file's amplitudes, at one byte each, would take 200 kB more.
    assert peak(50) < peak(5) + 100_000
