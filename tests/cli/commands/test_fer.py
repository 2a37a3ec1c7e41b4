import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from hardware import QUICKEST
from spherecore import Design, Shaper
from spherecore_cli.main import cli
from spherecore_sim.fer import Results, snr_at
from spherecore_sim.fer.settings import links_of

SMALL = str(Path(__file__).parents[2] / "data/link/small.toml")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fer(*arguments):
    return CliRunner().invoke(cli, ["fer", "--workers", "1", *arguments], catch_exceptions=False)


@pytest.mark.parametrize("scheme", ["ess", "pdm", "uniform", "ccdm"])
def test_json_reports_raw_counts_on_the_papers_link(scheme):
    result = fer("--scheme", scheme, "--snr", "15,30", "--max-frames", "200", "--json")
    report = json.loads(result.stdout)
    keys = ("snr_db", "frames", "frame_errors", "stopped_by")
    assert [[point[key] for key in keys] for point in report["points"]] == [
        [15, 100, 100, "errors"],
        [30, 200, 0, "max_frames"],
    ]
    assert report["settings"]["message_bits"] == 334
    assert [Path(file).suffix for file in report["files"]] == [".csv", ".json", ".png"]
    assert all(Path(file).stat().st_size for file in report["files"])


def test_the_table_shows_the_counts_and_any_folder_works():
    folder = Path("mes résultats", "$1 [a]")
    result = fer(SMALL, "--snr", "9,13", "--code-rate", "9/10", "-o", str(folder))
    results = Results.load(folder)
    assert results.settings.code_rate == 0.9
    for point in results.points:
        assert f"{point.snr_db:.2f} {point.frames:,} 100" in " ".join(result.stdout.split())
    assert f"FER 1e-1 at {snr_at(results.points, 0.1):.2f} dB" in result.stdout
    assert (folder / "fer.png").read_bytes().startswith(b"\x89PNG")


def test_a_link_keeps_the_folder_that_version_1_gave_it():
    fer(SMALL, "--snr", "5")
    assert [folder.name for folder in Path("build/fer").iterdir()] == ["jess-16-68ebfb08"]


def test_another_codebook_is_reported_with_the_way_to_build_it():
    frame = [SMALL, "--snr", "5", "--block-length", "32"]
    same, other = (
        json.loads(fer(*frame, "--message-bits", bits, "--json").stdout)["codebook"]
        for bits in ("76", "75")
    )
    assert (same["changed"], same["note"], other["changed"]) == (False, None, True)
    assert same["fingerprint"] == Shaper(Design.load(SMALL)).fingerprint
    line = re.search("`(message_bits = .*?)`", fer(*frame, "--message-bits", "75").stdout)[1]
    Path("copy.toml").write_text(Path(SMALL).read_text().replace("message_bits = 38", line))
    assert Shaper(Design.load("copy.toml")).fingerprint == other["fingerprint"]


def test_without_a_folder_each_link_finds_its_own():
    for options in (["--snr", "5"], ["--snr", "6"], ["--snr", "5", "--seed", "2"]):
        assert fer(SMALL, *options).exit_code == 0
    folders = Path("build/fer").iterdir()
    assert sorted(len(Results.load(folder).points) for folder in folders) == [1, 2]


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["--snr", "19;20"], "separated by commas"),
        ([SMALL, "--snr", "1000"], "out of range"),
        (["--snr", "19", "--code-rate", "5/0"], "such as 5/6"),
        (["--snr", "19", "--code-rate", "1/2"], "use a code rate of at least"),
        (["--snr", "19", "--scheme", "pdm", "--rtl"], "no Verilog"),
        (["--snr", "19", "missing.toml"], "missing.toml"),
    ],
)
def test_bad_input_is_explained_and_writes_nothing(arguments, advice):
    result = fer(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert advice in result.stderr
    assert not any(Path().iterdir())


def test_a_users_plot_is_refused_before_the_work():
    Path("fer.png").write_text("mine")
    assert fer(SMALL, "--snr", "9", "-o", ".").exit_code == 2
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


def test_ctrl_c_saves_the_counts_and_ends_every_worker():
    arguments = [SMALL, "--snr", "30", "-o", "out"]
    command = [sys.executable, "-m", "spherecore_cli", "fer", "--workers", "2", *arguments]
    with subprocess.Popen(
        [*command, "--max-frames", str(10**9)],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not Path("out/fer.json").exists():
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        # The pipe closes only when the workers, which share it, have ended too.
        _, log = process.communicate(timeout=300)
    assert process.returncode == 130
    assert "Traceback" not in log
    (point,) = Results.load("out").points
    assert point.stopped_by == "interrupted"
    assert fer(*arguments, "--max-frames", str(point.frames + 1)).exit_code == 0


def test_frames_through_the_verilog_end_as_in_the_model():
    # Two shaping blocks of different rates, at an SNR that loses about half of the frames.
    link = [SMALL, "--block-length", "32", "--message-bits", "75", "--snr", "8.5", "--json"]
    link += ["--max-frames", "40"]
    result = fer(*link, "--rtl", "--simulator", QUICKEST)
    (verilog,), (model,) = (json.loads(run.stdout)["points"] for run in (result, fer(*link)))
    assert result.exit_code == 0
    assert verilog == model | {"mismatches": 0}
    assert 10 < verilog["frame_errors"] < 35


class _MisreadsItsFirstBlock(Shaper):
    def __init__(self, design, simulator):
        super().__init__(design)

    def try_deshape(self, amplitudes, message_bits=None):
        bits, valid = super().try_deshape(amplitudes, message_bits)
        bits[0, 0] ^= 1
        return bits, valid


def test_verilog_that_differs_from_the_model_fails_the_run(monkeypatch, request):
    faulty = SimpleNamespace(RtlShaper=_MisreadsItsFirstBlock)
    monkeypatch.setitem(sys.modules, "spherecore_sim.rtl.shaper", faulty)
    links_of.cache_clear()
    request.addfinalizer(links_of.cache_clear)
    result = fer(SMALL, "--rtl", "--snr", "30", "--max-frames", "300", "--json")
    assert result.exit_code == 1
    assert json.loads(result.stdout)["mismatches"] == 2
    assert "differ on 2 frames" in result.stderr
