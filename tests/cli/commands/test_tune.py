import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from spherecore import Design, analyse
from spherecore_cli.main import cli
from spherecore_fpga.devices import DEVICES, estimate_block_rams

SOURCE = "# Mine.\nblock_length = 8\nmax_energy = 90\n[[channel]]\nask = 8\n"
TUNED = "build/tune/link_tuned.toml"


@pytest.fixture(autouse=True)
def design_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("link.toml").write_text(SOURCE)


def tune(line):
    return CliRunner().invoke(cli, f"tune {line}", catch_exceptions=False)


def test_the_report_describes_the_file_that_is_written():
    report = json.loads(tune("link.toml --max-penalty-db 0.1 --lanes 2 -o . --json").stdout)
    written, plot = map(Path, report["files"])
    analysis = analyse(Design.load(written))
    assert report["table_bits"] == analysis.table_bits
    assert report["penalty_db"] == pytest.approx(analysis.penalty_db, abs=1e-6)
    assert analysis.message_bits == analyse(Design.load("link.toml")).message_bits
    assert analysis.design.hardware.lanes == 2 and len(report["points"]) > 3
    assert "# Mine." in written.read_text() and Path("link.toml").read_text() == SOURCE
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_device_shows_its_block_rams():
    shown = tune("link.toml --device ICE40-UP5K").stdout
    (row,) = (line.split() for line in shown.splitlines() if line.split()[-1:] == ["chosen"])
    assert int(row[4]) == estimate_block_rams(Design.load(TUNED), DEVICES["ice40-up5k"])
    assert "takes the place of max_energy" in shown


def test_a_target_reports_extra_divergence():
    target = "block_length = 8\nmessage_bits = 5\n[[channel]]\nask = 4\nprobabilities = [0.2, 0.8]"
    Path("link.toml").write_text(target)
    report = json.loads(tune("link.toml --max-extra-divergence 0.2 --json").stdout)
    assert report["extra_divergence"] <= 0.2 and "penalty_db" not in report


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("link.toml", "give a budget"),
        ("link.toml --max-table-bits 0", "above 0"),
        ("link.toml --device ecp6", "ecp5-25k"),
        ("link.toml --max-penalty-db 1 --widths 8,7", "--kind steered"),
        ("link.toml --max-penalty-db 1 --kind steered --widths 8", "as in 8,7"),
        ("link.toml --max-penalty-db 1 --kind steered --widths 7,7", "from 8 to 16"),
        ("link.toml --max-penalty-db 1 --kind steered --widths 8,0", "share_bits is 0"),
        ("link.toml --max-extra-divergence 1", "--max-penalty-db"),
        ("markov-8ask-96 --max-penalty-db 0.1", "--max-extra-divergence"),
        ("link.toml --max-penalty-db 0.001 --max-table-bits 10", "the closest has"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(line, message):
    result = tune(line)
    assert result.exit_code == 2 and message in result.stderr
    assert not Path("build").exists()
