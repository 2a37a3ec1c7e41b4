import csv
import json
from dataclasses import asdict
from pathlib import Path

import pytest
from click.testing import CliRunner

from spherecore import Design
from spherecore.link import achievable_rates
from spherecore_cli.main import cli


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def air(line):
    return CliRunner().invoke(cli, f"air {line}", catch_exceptions=False)


def test_the_report_and_the_files_hold_what_python_gives():
    report = json.loads(air("ess-8ask-96 --snr=13,-60,10 --json").stdout)
    points = achievable_rates(Design.load("ess-8ask-96"), [13, -60, 10])
    assert report["points"] == list(map(asdict, points))
    table, saved, plot = map(Path, report["files"])
    rows = csv.DictReader(table.read_text().splitlines())
    assert [float(row["air"]) for row in rows] == [point.air for point in points]
    assert json.loads(saved.read_text())["points"] == report["points"]
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_the_table_shows_another_rate():
    assert "2.500 (" in air("ess-8ask-96 --snr 50 --message-bits 144 -o out").stdout


def test_a_user_s_file_is_kept():
    Path("air.csv").write_text("mine")
    assert air("toy --snr 10 -o .").exit_code == 2
    assert Path("air.csv").read_text() == "mine" and not Path("air.png").exists()
