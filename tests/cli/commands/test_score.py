"""`modulate`, a channel that is not ours, and `score`."""

import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.io import loadmat, savemat

from spherecore import Design
from spherecore.link import PasLink
from spherecore_cli.main import cli

SMALL = str(Path(__file__).parents[2] / "data/link/small.toml")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    return CliRunner().invoke(cli, arguments, catch_exceptions=False)


def modulate(*arguments):
    assert run("modulate", *arguments, "-o", "sent").exit_code == 0
    return np.load("sent/symbols.npy")


def score(samples, *options):
    if not isinstance(samples, str):
        np.save("rx.npy", samples)
    result = run(
        "score", "sent", samples if isinstance(samples, str) else "rx.npy", *options, "--json"
    )
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def gaussians(like, variance=1, seed=1):
    return np.random.default_rng(seed).normal(0, (variance / 2) ** 0.5, (*like.shape, 2)) @ [1, 1j]


def test_every_format_holds_the_links_frames_in_the_order_of_time():
    symbols, data = modulate(SMALL), np.load("sent/data.npy")
    assert np.array_equal(PasLink(Design.load(SMALL)).modulate(data), symbols)
    # The start of SHAKE128("1"), on which every stored record relies.
    assert np.packbits(data)[:4].tobytes().hex() == "ebaf5ccd"

    run("modulate", SMALL, "--format", "mat", "-o", "sent")
    assert np.array_equal(loadmat("sent/symbols.mat")["symbols"], symbols.T)
    assert np.array_equal(loadmat("sent/data.mat")["data"], data.T)
    assert score("sent/symbols.mat")["frame_errors"] == 0

    run("modulate", SMALL, "--format", "csv", "-o", "sent")
    pairs = np.loadtxt("sent/symbols.csv", delimiter=",", skiprows=1)
    assert np.array_equal(pairs @ [1, 1j], symbols.ravel())
    assert np.array_equal(np.loadtxt("sent/data.csv", delimiter=","), data)
    assert score("sent/symbols.csv")["frame_errors"] == 0
    assert sorted(p.name for p in Path("sent").glob("[!.]*")) == [
        "data.csv",
        "frames.json",
        "symbols.csv",
    ]


def test_the_scores_are_the_reference_values_at_any_scale_and_phase():
    symbols = modulate("ess-8ask-96", "--frames", "1500")
    report = score(3e-4 * np.exp(2j) * (symbols + gaussians(symbols, 10**-1.6)))
    assert report["received_snr_db"] == pytest.approx(16, abs=0.05)
    assert report["bmd_rate"] == pytest.approx(2.5548, abs=0.006)
    assert report["fer"] == pytest.approx(0.017, abs=0.01)


def test_an_odd_frame_of_uniform_qam_has_the_reference_rate():
    Path("odd.toml").write_text("block_length = 9\nmessage_bits = 14\n[[channel]]\nask = 8\n")
    symbols = modulate("odd.toml", "--scheme", "uniform", "--block-length", "45", "--frames", "900")
    report = score(symbols + gaussians(symbols, 10**-1.3), "--max-iterations", "5")
    assert (report["bmd_rate"], report["ngmi"]) == pytest.approx((2.0424, 2.0424 / 3), abs=0.02)


def test_counts_are_those_of_the_link_with_the_same_gains_and_noise():
    symbols, data = modulate(SMALL, "--frames", "400"), np.load("sent/data.npy")
    fading = gaussians(symbols, seed=2)
    received = fading * symbols + gaussians(symbols, 0.03)
    savemat("both.mat", {"y": received.T, "h": fading.T, "fs": 1e6})
    files = ["--variable", "y", "--gains-file", "both.mat", "--gains-variable", "h"]
    report = score("both.mat", *files, "--noise-variance", "0.03", "--decoder", "min-sum")
    link = PasLink(Design.load(SMALL), decoder="min-sum")
    recovered, ok = link.demodulate(received, 0.03, fading)
    wrong = recovered != data
    assert report["frame_errors"] == wrong.any(axis=1).sum() > 40
    assert report["unflagged_errors"] == wrong[ok].any(axis=1).sum() > 0
    assert report["bit_errors"] == wrong.sum()
    assert score("both.mat", *files)["ngmi"] == pytest.approx(report["ngmi"], abs=0.002)


def test_each_channel_gets_a_gain_and_a_variance_of_its_own():
    symbols = modulate(SMALL)
    noise = gaussians(symbols) * np.resize([0.1, 0.4], symbols.shape)
    plain = score(symbols + noise)
    turned = score((symbols + noise) * np.resize([5j, -0.5], symbols.shape))
    assert 0.5 < plain["ngmi"] < 0.99
    assert turned["ngmi"] == pytest.approx(plain["ngmi"])


@pytest.mark.parametrize(
    "link",
    [
        ["ess-8ask-96-steered", "--code-rate", "2/3", "--labels", "nr", "--crc", "16"],
        ["pas-3x264", "--frame-length", "1056", "--frames", "2"],
        [SMALL, "--scheme", "pdm", "--seed", "7"],
        [SMALL, "--frame-length", "3200", "--shaped-bits", "7001", "--frames", "2"],
    ],
)
def test_the_record_rebuilds_any_link(link):
    symbols = modulate(*link)
    report = score(symbols)
    assert (report["frames"], report["bit_errors"], report["ngmi"]) == (len(symbols), 0, 1)


def test_a_capture_may_be_short_or_repeat():
    symbols = modulate(SMALL)
    for frames in (20, 250):
        report = score(np.resize(symbols, (frames, symbols.shape[1])))
        assert (report["frames"], report["frame_errors"]) == (frames, 0)


def test_the_table_shows_the_report():
    symbols = modulate(SMALL)
    report = score(symbols + gaussians(symbols, 0.15))
    shown = " ".join(run("score", "sent", "rx.npy").stdout.split())
    assert f"Frame errors {report['frame_errors']}," in shown
    assert f"GMI {report['gmi']:.3f} bit per QAM symbol" in shown


@pytest.mark.parametrize(
    ("spoil", "options", "advice"),
    [
        (np.conj, [], "conjugated"),
        (lambda x: x.imag + 1j * x.real, [], "I and Q are swapped"),
        (lambda x: x.T.ravel(), [], "transpose"),
        (lambda x: np.roll(x, 6), [], "are 6 late"),
        (lambda x: x[1:], [], "are 16 early"),
        (gaussians, [], "do not match"),
        (lambda x: x.repeat(2), [], "one for each symbol"),
        (lambda x: 0 * x, [], "all 0"),
        (lambda x: x.ravel()[:-3], [], "99 frames of 16 and 13 more"),
        (lambda x: x[:2], [], "give 13 frames or more"),
        (lambda x: x, ["--gains-file", "three.npy"], "1 or 2 or 16 or 1,600"),
        (lambda x: x, ["--noise-variance", "nan"], "above 0"),
        (lambda x: x, ["--gains-variable", "h"], "needs the file"),
    ],
)
def test_samples_that_cannot_be_scored_are_explained(spoil, options, advice):
    np.save("rx.npy", spoil(modulate(SMALL)))
    np.save("three.npy", [1, 2, 3])
    result = run("score", "sent", "rx.npy", *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert advice in result.stderr


def test_a_missing_or_damaged_record_is_explained():
    modulate(SMALL)
    record = Path("sent/frames.json")
    record.write_text(record.read_text().replace('"frames": 100', '"frames": 0'))
    for sent, advice in [("sent", "frames: "), (".", "no file"), ("sent/data.npy", "no record")]:
        result = run("score", sent, "sent/symbols.npy")
        assert result.exit_code == 2
        assert advice in result.stderr


def test_modulate_refuses_too_much_and_spares_a_users_file():
    assert "at most 125,000" in run("modulate", SMALL, "--frames", str(10**15)).stderr
    Path("data.csv").write_text("mine")
    assert run("modulate", SMALL, "--format", "csv", "-o", ".").exit_code == 2
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]
