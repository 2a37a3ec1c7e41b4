import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from spherecore import Design
from spherecore_cli.main import cli


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def init(line):
    return CliRunner().invoke(cli, f"init --block-length 44 {line}", catch_exceptions=False)


def test_the_paper_s_snr_gives_its_constellations():
    report = json.loads(init("my-link.toml --gains 2,1,0.5 --snr 18 -o designs --json").stdout)
    design = Design.load("designs/my-link.toml")
    assert report["asks"] == [channel.ask for channel in design.channels] == [32, 16, 8]
    assert (design.name, design.message_bits) == ("my_link", report["message_bits"])


def run(line):
    return json.loads(CliRunner().invoke(cli, f"{line} --json", catch_exceptions=False).stdout)


def test_fer_runs_the_file_at_the_reported_rate():
    report = run("init --snr 24 --block-length 16")
    results = run("fer link.toml --snr 24 --max-frames 50 --workers 1")
    assert results["settings"]["bits_per_channel_use"] == report["rate"] == report["link_rate"]
    assert results["points"][0]["fer"] < 0.1 and not results["codebook"]["changed"]


def test_a_file_in_db_keeps_its_subcarriers_through_info():
    Path("h.csv").write_text("-2;0\n-1;-6,0206\n0;-inf\n1;-60\n2;0\n")
    report = run("init --gains-file h.csv --db --snr 15 --block-length 4")
    assert (report["nulls"], report["weak"], report["asks"]) == ([0], [1], [8, 4, 0, 0, 8])
    assert report["link_snr_db"] == pytest.approx(15 + 1.249, abs=0.001)
    assert [c["subcarrier"] for c in run("info link.toml")["channels"]] == [-2, -1, 2]
    assert [c.gain for c in Design.load("link.toml").channels] == pytest.approx([1, 0.5, 1])


def test_an_entropy_counts_in_symbols_of_the_constellation():
    by_qam, by_ask = (
        run(f"init --block-length 100 {line}")
        for line in ("--qam 64 --entropy 5.2", "--ask 8 --entropy 2.6")
    )
    assert by_qam == by_ask and (by_qam["asks"], by_qam["message_bits"]) == ([8], 160)


def test_a_throughput_sets_the_lanes_and_the_clock():
    printed = init("--gains 2,1,0.5 --rate 3 --throughput-mbps 5000 --clock-mhz 156.25").stdout
    hardware = Design.load("link.toml").hardware
    assert (hardware.lanes, hardware.clock_mhz) == (12, 156.25) and "5,000 Mbit/s" in printed


def test_a_gap_too_narrow_for_the_code_gets_a_warning():
    assert "larger --gap-db" in init("--snr 15 --gap-db 0.5").stderr
    assert not init("--snr 15").stderr


def test_an_edited_design_is_kept():
    assert "not used" in init("--gains 1,0.001 --rate 1").stdout
    edited = Path("link.toml").read_text() + "# mine\n"
    Path("link.toml").write_text(edited)
    assert init("--rate 3").exit_code == 2
    assert Path("link.toml").read_text() == edited


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "either --snr or --rate"),
        ("--snr 18 --rate 3", "either --snr or --rate"),
        ("--rate 3 --gap-db 1", "goes with --snr"),
        ("--rate 3 --gains 0,-6", "not in dB"),
        ("--snr nan", "out of range"),
        ("--rate 3 --gains 0,0", "every gain is 0"),
        ("--rate 3 --db", "goes with --gains"),
        ("--rate 3 --gains 1 --gains-file h.csv", "not both"),
        ("--rate 3 --gains-file h.csv", "h.csv"),
        ("--rate 2 --qam 32", "16, 64, 256"),
        ("--rate 2 --qam 64 --ask 8", "not both"),
        ("--rate 3 --clock-mhz 2e8", "in MHz"),
        ("--rate 3 ../up", "cannot name a Verilog module"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(line, message):
    result = init(line)
    assert result.exit_code == 2 and message in result.stderr
    assert not any(Path().iterdir())
