"""Bare blocks as other programs and people save them."""

import io
from pathlib import Path

import numpy as np
import pytest

from spherecore import Channel, Design, InputError, NotACodewordError, Shaper
from spherecore.files import chunks, deshape_file

DESIGN = Design(block_length=4, message_bits=8, channels=[Channel(ask=16)])
DATA = bytes(range(0, 240, 10))
BLOCKS = Shaper(DESIGN, compiled=False).shape(np.unpackbits(np.uint8([list(DATA)]).T, axis=1))
COLUMN = "".join(f"{amplitude}\n" for amplitude in BLOCKS.ravel())

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def small_chunks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(chunks, "_CHUNK_AMPLITUDES", 32)


def read(contents):
    Path("blocks").write_bytes(contents.encode() if isinstance(contents, str) else contents)
    deshape_file(Shaper(DESIGN), "blocks", "back")
    return Path("back").read_bytes()


def text(separator=" ", end="\n", number="{}"):
    return "".join(separator.join(map(number.format, block)) + end for block in BLOCKS.tolist())


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


SAVED = {
    **{code: text().encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "CRLF": text(",", "\r\n"),
    "CR": text("\t", "\r"),
    "no last newline": text().rstrip(),
    "semicolons": text(";", ";;\n") + ";;;;\n",
    "blank lines": "\n" + text(", ", "\n \n"),
    "quotes": text(",", number='"{}"'),
    "MATLAB ascii": text("   ", number="{:.7e}"),
    "MATLAB rows": text(",", ";\n"),
    "decimal commas": text(";", number="{:.6E}").replace(".", ","),
    "titles": "sep=;\nMesure répétée 3\na1;a2;a3;a4\n".encode("cp1252") + text(";").encode(),
    "column numbers": "0,1,2,3\n" + text(","),
    "remarks": "# first\n" + text(end=" % note; 1\n") + "\x1a",
    **{code: npy(BLOCKS.astype(code)) for code in ("u1", ">i2", "i8", "f4")},
    "column-major": npy(np.asfortranarray(BLOCKS)),
    "column-major batches": npy(np.asfortranarray(BLOCKS.reshape(2, 12, 4))),
    "vector": npy(BLOCKS.ravel()),
    "column vector": npy(BLOCKS.reshape(-1, 1)),
    "row vector": npy(BLOCKS.reshape(1, -1)),
    "empty rows around": ",,,\n" + text(",") + ",,,\n\n",
    "one column": COLUMN,
    "one column with a title": "amplitude\n" + COLUMN,
    "one column from pandas": "0\n" + COLUMN,
    "one line": text(",", ","),
    "a list": str(BLOCKS.ravel().tolist()),
    "NumPy's print": str(BLOCKS),
    "mat2str": f"[{text(end=';')[:-1]}];",
    "a title from MATLAB": "MATLAB export\n" + text(),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_same_data(form):
    assert read(SAVED[form]) == DATA


REFUSED = {
    "line 1 holds 'l'": "l 1 1 1\n" + text(),
    "line 1 holds '#N/A'": "#N/A,1,1,1\n" + text(","),
    "line 25 holds '###'": text() + "### 1 1 1\n",
    "line 25 holds 'total'": text() + "total\n",
    "line 25 holds 3 numbers": text() + "1 1 1\n",
    "line 1 holds 5 numbers": text(end=" 1\n"),
    "holds no blocks": "a1,a2,a3,a4\n",
    "not a shaped file": b"BM" + bytes(range(256)),
    "a workbook": b"PK\3\4" + bytes(range(256)),
    "line 25 holds '1_1'": text() + "1 1 1 1_1",
    "line 1 holds 24 numbers": "\n".join(" ".join(map(str, row)) for row in BLOCKS.T),
    "from line 93 on, has 3 of its 4": COLUMN.rsplit("\n", 2)[0],
    "line 97 holds 4 numbers, and line 1 holds one": COLUMN + text(),
    "line 1 has an empty cell": "1,1,,,,,1,1," + text(",", ","),
    "cut short": npy(BLOCKS)[:-1],
    "damaged": npy(BLOCKS).replace(b"{", b"(", 1),
    "not an array of numbers": npy(BLOCKS.astype(object)),
    "goes on after its array": npy(BLOCKS) * 2,
    "last axis must have length 4": npy(BLOCKS.T),
    "real numbers": npy(BLOCKS.astype(complex)),
}


@pytest.mark.parametrize("message", REFUSED)
def test_anything_else_is_refused_with_its_cause(message):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message])
    assert not Path("back").exists()


@pytest.mark.parametrize("mark", ["NA", "n/a", "<NA>", "null", "None", "-", "?", "#N/A", "#DIV/0!"])
@pytest.mark.parametrize("row", ["{0},{0},{0},{0}", "{0},{0},{0},1", "{0},,,"])
def test_a_lost_first_block_is_no_title(mark, row):
    with pytest.raises(InputError, match="line 2 holds"):
        read(f"a1,a2,a3,a4\n{row.format(mark)}\n{text(',')}")


@pytest.mark.parametrize("title", ["x,x,x,x", "l,l,l,3"])
def test_a_title_that_looks_like_a_block_gets_a_warning(title):
    with pytest.warns(UserWarning, match="line 1 was taken for a title"):
        assert read(f"{title}\n{text(',')}") == DATA


@pytest.mark.parametrize("empty", [",,,", ";;;", "\t\t\t", '"","","",""', "   ", ""])
@pytest.mark.parametrize("whole", [text(), COLUMN], ids=["rows", "column"])
def test_an_empty_row_amid_the_data_gets_a_warning(whole, empty):
    lines = whole.splitlines()
    with pytest.warns(UserWarning, match="the empty line 5;") as caught:
        assert read("\n".join([empty, *lines[:3], empty, *lines[3:], empty, empty])) == DATA
    assert [warning.filename for warning in caught] == [__file__]


def test_many_empty_rows_get_one_warning():
    with pytest.warns(UserWarning, match="line 2, line 4, line 6, line 8, line 10 and 18 more"):
        assert read(text(",", "\n,,,\n")) == DATA


@pytest.mark.parametrize("wrong", [2, -1, 257, 1.5, np.nan])
def test_a_non_codeword_is_named(wrong):
    blocks = np.vstack([BLOCKS, [1, 1, wrong, 1]])
    with pytest.raises(NotACodewordError, match=f"block 24 is.*amplitude {wrong} at position 2"):
        read(npy(blocks))
    with pytest.raises(NotACodewordError, match=r"block 24 \(on line 26\)") as error:
        read(f"Title\n{text()}1 1 {wrong} 1")
    assert error.value.block == (24,)
