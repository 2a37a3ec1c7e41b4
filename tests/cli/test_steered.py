"""A steered design goes from `tune` through every command that takes a design."""

import json
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

from hardware import QUICKEST, needs_icarus
from spherecore_cli.main import cli

SOURCE = """block_length = 8
message_bits = 23
channel = [{ask = 8, gain = 1.37}, {ask = 8, gain = 0.91}]
"""


def spherecore(line, status=0):
    result = CliRunner().invoke(cli, line, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return json.loads(result.stdout) if "--json" in line else result.output


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    source = tmp_path_factory.mktemp("steered") / "link.toml"
    source.write_text(SOURCE)
    return spherecore(
        f"tune {source} --kind steered --max-penalty-db 0.1 -o {source.parent} --json"
    )


@pytest.fixture
def design(tuned, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tuned["files"][0]


def test_info_agrees_with_tune(tuned, design):
    info = spherecore(f"info {design} --json")
    assert info["table_kind"] == tuned["kind"] == "steered"
    assert (info["table_bits"], info["weight_penalty_db"]) == (tuned["table_bits"], 0)
    assert info["penalty_db"] == pytest.approx(tuned["penalty_db"], abs=1e-6)


def test_a_file_comes_back(design):
    Path("data").write_bytes(bytes(range(256)) * 3)
    spherecore(f"shape {design} data data.shaped")
    spherecore(f"deshape {design} data.shaped back")
    assert Path("back").read_bytes() == Path("data").read_bytes()


@needs_icarus
def test_the_delivered_bench_passes(design):
    spherecore(f"generate {design} -o cores")
    assert "PASS" in subprocess.check_output(["make", "sim"], cwd="cores", text=True).split()


def test_noisy_frames_go_through_the_verilog_as_through_the_model(design):
    line = f"fer {design} --block-length 24 --snr 11 --max-frames 30 --workers 1 --json"
    (verilog,) = spherecore(f"{line} --rtl --simulator {QUICKEST}")["points"]
    assert verilog == spherecore(line)["points"][0] | {"mismatches": 0}
    assert 0 < verilog["frame_errors"] < 30


def test_a_compact_table_that_misses_its_budget_points_to_a_steered_one(tuned, design):
    source = Path(design).with_name("link.toml")
    budget = f"--max-penalty-db 0.1 --max-table-bits {tuned['table_bits']}"
    advice = f"With --kind steered, the table would have {tuned['table_bits']:,} bits"
    assert advice in spherecore(f"tune {source} {budget}", status=2)
