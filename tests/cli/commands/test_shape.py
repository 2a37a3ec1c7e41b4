"""`shape` and `deshape`, which are of no use apart."""

import filecmp
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from spherecore_cli.main import cli


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("données").write_bytes(bytes(range(100)))


def run(line):
    return CliRunner().invoke(cli, line, catch_exceptions=False)


def test_a_file_goes_there_and_back():
    there = json.loads(run("shape ess-8ask-96 données blocks -o 'new folder' --json").stdout)
    back = json.loads(run("deshape ess-8ask-96 'new folder/blocks' back --json").stdout)
    assert filecmp.cmp("données", "back", shallow=False)
    assert there | {"files": ["back"]} == back
    assert (there["format"], there["length"], there["blocks"]) == ("shaped", 100, 5)


def test_shape_says_how_to_get_the_data_back_from_bare_blocks():
    Path("two.toml").write_text("block_length = 10\nmessage_bits = [11, 13]\n[[channel]]\nask = 8")
    said = run("shape two.toml données blocks --format CSV --block-bits 11").stdout
    assert run(f"deshape two.toml blocks back {said.split('deshape with')[1]}").exit_code == 0
    assert filecmp.cmp("données", "back", shallow=False)


def test_bad_input_gives_status_2_and_a_damaged_block_status_1():
    run("shape ess-8ask-96 données blocks")
    for line, message in (
        ("shape ess-8ask-96 missing back", "missing: No such file"),
        ("deshape ess-8ask-96 . back", "is a folder"),
        ("deshape toy blocks back", "shaped with another design"),
        ("deshape ess-8ask-96 blocks données", "--overwrite"),
    ):
        result = run(line)
        assert result.exit_code == 2 and message in result.stderr
    assert run("deshape ess-8ask-96 blocks données --overwrite").exit_code == 0

    Path("blocks").write_bytes(Path("blocks").read_bytes()[:-10] + bytes(10))
    result = run("deshape ess-8ask-96 blocks back")
    assert result.exit_code == 1 and "block 4 " in result.stderr
    assert not Path("back").exists()


def test_a_warning_reaches_the_terminal_and_leaves_the_json_alone():
    run("shape ess-8ask-96 données blocks.csv")
    Path("blocks.csv").write_text(Path("blocks.csv").read_text().replace("\n", "\n,,,\n", 1))
    result = run("deshape ess-8ask-96 blocks.csv back --json")
    assert json.loads(result.stdout)["blocks"] == 5
    assert "Warning: blocks.csv: skipped the empty line 2;" in result.stderr


def test_a_mat_file_goes_there_and_back():
    assert "in a .mat file" in run("shape ess-8ask-96 données a.mat").stdout
    assert run("deshape ess-8ask-96 a.mat back --variable blocks --length 100").exit_code == 0
    assert filecmp.cmp("données", "back", shallow=False)


@pytest.mark.slow
def test_100_mb_go_there_and_back_in_under_500_mb():
    Path("data").write_bytes(np.random.default_rng(1).bytes(100_000_000))
    # A child starts with its parent's peak memory, so a small parent stands in for pytest.
    script = (
        "import resource, subprocess, sys\n"
        "for line in 'shape jess-3x44 data blocks', 'deshape jess-3x44 blocks back':\n"
        "    subprocess.check_call([sys.executable, '-m', 'spherecore_cli', *line.split()])\n"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = int(subprocess.check_output([sys.executable, "-c", script]).split()[-1])
    assert peak * (1 if sys.platform == "darwin" else 1024) < 500e6
    assert filecmp.cmp("data", "back", shallow=False)
