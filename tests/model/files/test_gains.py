import numpy as np
import pytest
from scipy.io import savemat

from spherecore import InputError
from spherecore.files import read_gains

pytestmark = pytest.mark.filterwarnings("error")

MAGNITUDES = (0.5, 1.0, 0.0, 1.25)
COMPLEX = np.array([0.3 + 0.4j, -1, 0, -0.75 - 1j])
PLACES, NUMBERS = (0, 1, 2, 3), (-2, -1, 0, 5)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "gains.csv").write_bytes(text.encode(encoding))
        return read_gains(tmp_path / "gains.csv", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "0.5,1,0,1.25",
        "0.5 1 0 1.25\n",
        "0.5\r\n1\r\n0\r\n1.25\r\n\r\n",
        "0.5\n\n1\n\n0\n\n1.25\n",
        "0,5;1;0;1,25",
        "0,5 1,0 0,0 1,25",
        "0,5\n1,0\n0,0\n1,25",
        "Betrag\n0,5\n1\n0\n1,25",
        '"0,5","1,0","0","1,25"',
        "h = [0.5; 1; 0; 1.25];",
        "array([0.5 , 1.  , 0.  , 1.25])",
        "[np.float64(0.5), np.float64(1.0), np.float64(0.0), np.float64(1.25)]",
        "Room 4, packet 17\n2026-03-01\n\n|H|\n0.5\n1\n0\n1.25",
        "Taken at an SNR of 20 dB\n0.5\n1\n0\n1.25",
        "```csv\n0.5,1,0,\uff11.25\n```",
        "h1,h2,h3,h4\n0.5,1,0,1.25",
        ",0,1,2,3\n0,0.5,1,0,1.25",
        ",0\n0,0.5\n1,1\n2,0\n3,1.25",
        "Channel gain,0.5,1,0,1.25",
        "Frequency (Hz),Magnitude,Phase (deg)\n1e9,0.5,3\n2e9,1,-7\n3e9,0,0\n4e9,1.25,90",
        "0.3+0.4i,-1+0i,0+0i,-0.75-1i",
        "   0.3000 + 0.4000i  -1.0000 + 0.0000i   0.0000 + 0.0000i  -0.7500 - 1.0000i",
        " (3.0e-01+4.0e-01j)\n (-1.0e+00+0.0e+00j)\n (0.0e+00+0.0e+00j)\n (-7.5e-01+-1.0e+00j)",
        "[ 0.3 +0.4j -1.  +0.j   0.  +0.j  -0.75-1.j ]",
        "0,3+0,4i\n-1\n0\n-0,75-1i",
        "I,Q\n0.3,0.4\n-1,0\n0,0\n-0.75,-1",
        "# Im(H) Re(H)\n0.4 0.3\n0 \u22121\n0 0\n-1 -0.75",
    ],
)
def test_spellings_without_an_index(read, text):
    gains = read(text)
    assert (gains.magnitudes, gains.subcarriers) == (MAGNITUDES, PLACES)


@pytest.mark.parametrize(
    "text",
    [
        "-2,0.5\n-1,1\n0,0\n5,1.25",
        "-2.0e0 0.5\n-1.0e0 1\n0.0e0 0\n5.0e0 1.25",
        "-2 0,5\n-1 1\n0 0\n5 1,25",
        "-2,-1,0,5\n0.5,1,0,1.25",
        "Survey\nsubcarrier,-2,-1,0,5\ngain,0.5,1,0,1.25",
        "2026 survey, room 4\n,,\n,Träger,Betrag\n,-2,0.5\n,-1,1\n,,\n,0,0\n,5,1.25",
        "sep=;\nGain;Subcarrier index\n0,5;-2\n1;-1\n0;0\n1,25;5",
        ",tone,abs,note\n0,-2,0.5,a pilot\n1,-1,1,\n2,0,0,DC\n3,5,1.25,",
        "k\treal\timag\n-2\t0,3\t0,4\n-1\t-1\t0\n0\t0\t0\n5\t-0,75\t-1",
        "k,gain_db,gain\n-2,-6,0.5\n-1,0,1\n0,-inf,0\n5,2,1.25",
        "-2+0i,0.3+0.4i\n-1+0i,-1+0i\n0+0i,0+0i\n5+0i,-0.75-1i",
    ],
)
def test_spellings_with_an_index(read, text):
    gains = read(text)
    assert (gains.magnitudes, gains.subcarriers) == (MAGNITUDES, NUMBERS)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(read, encoding):
    assert read("Träger;Betrag\n7;0,5\n8;2", encoding).subcarriers == (7, 8)


def test_whole_gains_beside_an_index_are_no_decimal_commas(read):
    assert read("0,5\n1,2\n2,7\n3,1").magnitudes == (5, 2, 7, 1)
    assert read("k,gain\n0,5\n1,2").magnitudes == (5, 2)


@pytest.mark.parametrize(
    ("text", "db"),
    [
        ("-20\n0\n-Inf\n40", True),
        ("0 -20\n1 0\n2 -inf\n3 40", True),
        ("Subcarrier,Gain (dB)\n0,-20\n1,0\n2,-inf\n3,40", False),
        ("k  |H| [dB]\n0 -20\n1 0\n2 -inf\n3 40", False),
        ("k,gain\n-,dB\n0,-20\n1,0\n2,-inf\n3,40", False),
        ("power_dB\n-20\n0\n-inf\n40", False),
    ],
)
def test_db_is_twenty_times_the_logarithm(read, text, db):
    gains = read(text, db=db)
    assert (gains.magnitudes, gains.reading) == ((0.1, 1, 0, 100), "dB")


def test_doubts_are_warnings(read):
    with pytest.warns(UserWarning, match="empty line 2"):
        assert read("0.5\n\n1\n2").magnitudes == (0.5, 1, 2)
    with pytest.warns(UserWarning, match="empty start of line 1"):
        assert read(",0.5,1").magnitudes == (0.5, 1)
    with pytest.warns(UserWarning, match="real and imaginary"):
        assert read("0.3,0.4\n-1,0\n0,0\n-0.75,-1").magnitudes == MAGNITUDES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no gains"),
        ("subcarrier,gain\n", "holds no gains"),
        ("1\0\0\0\0\x07\x01\0", "is not text"),
        ("0.5\n-3\n", "line 2 holds '-3', but .* give --db"),
        ("0.5\nNaN\n1", "line 2 holds 'NaN'.* 0 for a null"),
        ("#N/A\n0.5\n1", "line 1 holds '#N/A'"),
        ("O.5\n0.5\n1", "line 1 holds 'O.5'"),
        ("0,0.5x\n1,0.5\n2,1.5", "line 1 holds '0.5x'"),
        ("0,0.5\n1,\n2,1.5", "line 2 holds an empty cell"),
        ("0.5,,1.5", "line 1 holds an empty cell"),
        ("0.5\n1_0", "line 2 holds '1_0'"),
        ("0.5\ninf", "too large"),
        ("0,0.5\n1,0.5,3\n", "line 2 has a length of 3"),
        ("0,0.5\n1,0.7\nmean,0.6", "line 3 holds 'mean'"),
        ("about 0.5,1.5,2", "line 1 holds 'about_0.5'"),
        ("gain_db\n(3.5)\n2", r"line 2 holds '\(3.5\)'"),
        ("k,magnitude\n0,\n1,", "'magnitude' is empty"),
        ("subcarrier\n0\n1", "add a column of gains"),
        ("2,1", "one number or two"),
        ("0.5,0.1\n0.7,0.3\n0.2,0.9", "2 series of 3 values.* name the columns"),
        ("-0.5,-3\n0.5,2\n1.5,1", "unclear which"),
        ("k,gain1,gain2\n0,1.5,2\n1,3,4", "'gain1', 'gain2'"),
        ("k,real\n0,1.5\n1,2", "unclear which"),
        ("subcarrier,gain\n1,0.5\n2,1\n1,0.7", "line 4 .* came before"),
        ("subcarrier,gain\n1.5,0.5\n2,1", "no subcarrier's number"),
        ("k,|h|^2\n0,0.5\n1,2", "is a power"),
        ("Path loss (dB)\n60\n62", "is a loss"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_options_that_do_not_fit_the_file(read):
    with pytest.raises(InputError, match="leave out --db"):
        read("1+2i", db=True)
    with pytest.raises(InputError, match="leave out --variable"):
        read("1", variable="H")


@pytest.mark.parametrize(
    ("array", "subcarriers"),
    [
        (np.array(MAGNITUDES, ">f8"), PLACES),
        (COMPLEX.astype(np.complex64).reshape(1, 4, 1), PLACES),
        (np.array([NUMBERS, MAGNITUDES]), NUMBERS),
        (np.column_stack([NUMBERS, COMPLEX]), NUMBERS),
        (np.rec.fromarrays([COMPLEX, NUMBERS], names="H,subcarrier"), NUMBERS),
    ],
)
def test_npy(tmp_path, array, subcarriers):
    np.save(tmp_path / "h.npy", array)
    gains = read_gains(str(tmp_path / "h.npy"))
    assert (gains.magnitudes, gains.subcarriers) == (MAGNITUDES, subcarriers)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.ones((30, 52)), "30 series of 52 values"),
        (np.ones((2, 2, 52)), r"shape \(2, 2, 52\)"),
        (np.ones(0), "shape"),
        (np.array(["1"]), "as numbers"),
        (np.array([1, np.nan]), "value 2 is nan"),
    ],
)
def test_arrays_that_are_no_gains(tmp_path, array, message):
    np.save(tmp_path / "h.npy", array)
    with pytest.raises(InputError, match=message):
        read_gains(tmp_path / "h.npy")


@pytest.mark.parametrize(
    ("variables", "wanted", "subcarriers"),
    [
        ({"x": COMPLEX, "fs": 20e6, "note": "room 4"}, None, PLACES),
        ({"H": COMPLEX[:, None], "k": NUMBERS, "freq": [1.5, 2, 3, 4]}, None, NUMBERS),
        ({"table": np.column_stack([NUMBERS, MAGNITUDES])}, None, NUMBERS),
        ({"H1": 2 * COMPLEX, "H2": COMPLEX, "tones": NUMBERS, "x": np.eye(3)}, "H2", NUMBERS),
    ],
)
def test_mat(tmp_path, variables, wanted, subcarriers):
    savemat(tmp_path / "h.mat", variables)
    gains = read_gains(tmp_path / "h.mat", variable=wanted)
    assert (gains.magnitudes, gains.subcarriers) == (MAGNITUDES, subcarriers)


@pytest.mark.parametrize(
    ("other", "wanted"), [(2 * COMPLEX, None), (np.ones(9), None), (COMPLEX, "H3")]
)
def test_a_choice_of_variables_is_the_user_s(tmp_path, other, wanted):
    savemat(tmp_path / "h.mat", {"H1": COMPLEX, "H2": other})
    with pytest.raises(InputError, match=r"H1.*H2.*--variable"):
        read_gains(tmp_path / "h.mat", variable=wanted)


@pytest.mark.parametrize("lost", ["", '""'])
def test_a_lost_first_gain_gets_a_warning(read, lost):
    with pytest.warns(UserWarning, match="empty line 2"):
        read(f"gain\n{lost}\n1\n0\n1.25")
    assert read("Room 4\n\n0.5\n1\n0\n1.25").magnitudes == MAGNITUDES
