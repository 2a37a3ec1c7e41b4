"""`generate`, `simulate` and `compare`."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from assurance.faults import Fault
from hardware import QUICKEST, SIMULATORS
from spherecore_cli.main import cli
from spherecore_cli.simulation import check_rows
from spherecore_sim.rtl import checks

CHECK_KEYS = {"blocks", "flagged", "mismatches", "amplitudes_per_clock", "latency_clocks"}


def spherecore(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)))


def test_generate_lists_what_it_wrote(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = json.loads(spherecore("generate", "toy", "--json").stdout)
    assert set(report) == {"files"}
    assert str(Path("build/toy/toy_shaper.v")) in report["files"]
    assert all(Path(file).is_file() for file in report["files"])


@pytest.mark.parametrize(
    ("cores", "label"),
    [
        (["shaper", "receiver"], "Amplitudes per clock"),
        (["encoder", "decoder"], "Sent bits per clock"),
        (["shaper", "encoder"], "Amplitudes or sent bits per clock"),
    ],
)
def test_the_table_names_what_it_counts(cores, label):
    rows = check_rows(dict.fromkeys(cores, checks.CoreCheck(5, 0, [], 2.0, 9)))
    assert [label, "2.000", "2.000"] in rows


def test_generate_refuses_lanes_that_do_not_divide_the_block(tmp_path):
    result = spherecore("generate", "toy", "--lanes", 3, "-o", tmp_path / "out")
    assert result.exit_code == 2
    assert "use one of 1, 2, 4" in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_simulate_writes_waves_beside_a_users_own(simulator, tmp_path):
    (tmp_path / "toy_shaper.vcd").write_text("mine")
    options = "--simulator", simulator, "--blocks", 20, "--seed", 5, "--waves", "-o", tmp_path
    report = json.loads(spherecore("simulate", "toy", *options, "--json").stdout)
    assert set(report) == {
        "blocks",
        "mismatches",
        "simulator",
        "seed",
        "files",
        "shaper",
        "deshaper",
    }
    assert set(report["shaper"]) == CHECK_KEYS
    assert (report["blocks"], report["mismatches"]) == (20, 0)
    assert "m_axis_tdata" in (tmp_path / "toy_shaper_2.vcd").read_text()
    assert (tmp_path / "toy_shaper.vcd").read_text() == "mine"


def test_a_mismatch_exits_1(monkeypatch):
    sound = checks.rtl_of

    def faulty(design, role, progress):
        return Fault(role, "", "thresholds1_0.hex", r".+", "0\n" * 64).inject(sound(design, role))

    monkeypatch.setattr(checks, "rtl_of", faulty)
    result = spherecore("simulate", "toy", "--simulator", QUICKEST, "--blocks", 10, "--json")
    assert result.exit_code == 1
    assert json.loads(result.stdout)["mismatches"] > 0
    assert "Mismatch: shaper, back to back: block 0" in result.stderr


def test_compare_sets_hardware_beside_the_model():
    result = spherecore("compare", "toy", "--simulator", QUICKEST, "--blocks", 20, "--json")
    report = json.loads(result.stdout)
    assert (report["mismatches"], report["clock"], report["device"]) == (0, "assumed", None)
    for core in (report["shaper"], report["deshaper"]):
        assert set(core) == CHECK_KEYS | {
            "clock_mhz",
            "hardware_mbit_per_s",
            "model_mbit_per_s",
            "plain_model_mbit_per_s",
            "times_model",
            "times_plain_model",
            "latency_us",
            "other_lanes",
        }
        assert core["hardware_mbit_per_s"] == 140 * 2 / 4
        assert core["times_model"] == pytest.approx(70 / core["model_mbit_per_s"])
        assert core["latency_us"] == core["latency_clocks"] / 140
        assert [other["lanes"] for other in core["other_lanes"]] == [2, 4]


def test_what_compare_says_of_other_lanes_is_what_they_then_do(tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text(
        "block_length = 4\nmessage_bits = 3\n[[channel]]\nask = 4\n[hardware]\nclock_mhz = 250"
    )
    arguments = "compare", file, "--core", "shaper", "--simulator", QUICKEST, "--blocks", 20
    table = spherecore(*arguments).stdout.partition("calculated, not simulated")[2]
    real = json.loads(spherecore(*arguments, "--lanes", 2, "--json").stdout)["shaper"]
    lanes, rate, _, latency = table.splitlines()[4].split()
    assert (lanes, rate) == ("2", "375.0") and real["hardware_mbit_per_s"] == 375
    assert latency == f"{real['latency_us']:.2f}"
