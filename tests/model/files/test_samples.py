import numpy as np
import pytest
from scipy.io import savemat

from spherecore import InputError
from spherecore.files.samples import read_samples

FRAMES = np.random.default_rng(1).integers(-999, 999, (5, 4, 2)) @ [1, 1j] / 8
PAIRS = np.stack([FRAMES.real, FRAMES.imag], axis=-1)
SAMPLES = FRAMES.ravel().tolist()


def lines(form, header=""):
    return header + "".join(form.format(z, n=n, t=n / 1e6) + "\n" for n, z in enumerate(SAMPLES))


@pytest.mark.parametrize(
    "array",
    [
        FRAMES,
        FRAMES.T,
        FRAMES.reshape(-1, 1),
        FRAMES.astype(">c8"),
        PAIRS,
        PAIRS.reshape(-1, 2),
        PAIRS.reshape(-1, 2).T,
    ],
)
def test_arrays_of_any_layout(array, tmp_path):
    np.save(tmp_path / "a.npy", array)
    savemat(tmp_path / "a.mat", {"rx": array, "fs": 1e6, "note": "text"})
    for name in ("a.npy", "a.mat"):
        assert read_samples(tmp_path / name, 4).tolist() == SAMPLES


def test_a_square_is_read_as_its_program_stores_it(tmp_path):
    np.save(tmp_path / "a.npy", FRAMES[:4])
    savemat(tmp_path / "a.mat", {"rx": FRAMES[:4].T})
    for name in ("a.npy", "a.mat"):
        assert read_samples(tmp_path / name, 4).tolist() == SAMPLES[:16]


@pytest.mark.parametrize(
    "text",
    [
        lines("{0.real},{0.imag}"),
        lines("{0.imag},{0.real}", "Q,I\n"),
        lines("{0.real};{0.imag}", "Capture 3\n\nre;im\n").replace(".", ","),
        lines("{n}\t{0.real}\t{0.imag}"),
        lines("{t},{0.real},{0.imag}", "Time (s),I (V),Q (V)\n"),
        lines("{0.real} + {0.imag}i"),
        lines("{n},{0}", ",0\n"),
        "\n".join(",".join(map(str, frame)) for frame in FRAMES.tolist()),
        "\n".join(",".join(map(str, frame)) for frame in FRAMES.T.tolist()),
    ],
    ids=range(9),
)
def test_text_as_programs_save_it(text, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    assert read_samples(tmp_path / "a.csv", 4).tolist() == SAMPLES


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("", "holds no samples"),
        ("i,q\n1,2\n3,x\n4,5\n", "line 3 holds 'x'"),
        ("i,q\n1.5,2\n3\n4,5\n", "one line for each sample"),
        (lines("{0.real},{0.imag}", "magnitude,phase\n"), "only real numbers"),
        ("tone,gain_dB\n1,-3.5\n2,0.5\n", "is in dB"),
        (np.ones(8), "only real numbers"),
        (np.ones((3, 5), complex), "3 by 5"),
        (np.array([1j, np.nan]), "value 2 is nan"),
        (np.array([[1, np.inf]] * 3), "value 1 is 1.inf"),
        (np.array(["1"]), "as numbers"),
        ({"a": FRAMES, "b": FRAMES}, r"a \(5x4\), b \(5x4\).*--variable"),
    ],
    ids=range(11),
)
def test_what_is_no_samples_is_explained(content, advice, tmp_path):
    with (path := tmp_path / "a").open("wb") as file:
        if isinstance(content, str):
            file.write(content.encode())
        else:
            (savemat if isinstance(content, dict) else np.save)(file, content)
    with pytest.raises(InputError, match=advice):
        read_samples(path, 4)
