import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from spherecore import Design, Shaper, analyse
from spherecore_cli.main import cli


def info(*arguments):
    return CliRunner().invoke(cli, ["info", *map(str, arguments)], catch_exceptions=False)


def test_the_toy_design_as_worked_out_by_hand():
    report = json.loads(info("toy", "--json").stdout)
    toy = Design.load("toy")
    # The codewords are 1111, 1131, 3111 and 3131, with the weights 1 and 4.
    assert report["channels"] == [
        {"ask": 6, "weight": 1, "distribution": [0.5, 0.5, 0], "transitions": None},
        {"ask": 4, "weight": 4, "distribution": [1, 0], "transitions": None},
    ]
    expected = {
        "message_bits": 2,
        "max_energy": 30,
        "peak_energy": 26,
        "mean_energy": 4.5,
        "rate_loss": 0,
        "penalty_db": 0,
        "weight_penalty_db": 0,
        "table_bits": analyse(toy).table_bits,
        "fingerprint": Shaper(toy).fingerprint,
    }
    assert {key: report[key] for key in expected} == expected


def test_every_rate_is_described_and_the_highest_leads():
    rates = [168, *range(160, 166)]
    arguments = "ess-8ask-96", "--message-bits", ",".join(map(str, rates))
    report = json.loads(info(*arguments, "--json").stdout)
    assert [rate["message_bits"] for rate in report["rates"]] == sorted(rates)
    assert report.items() >= report["rates"][-1].items()
    text = info(*arguments).stdout
    assert all(f"{rate['mean_energy']:.4f}" in text for rate in report["rates"])
    assert max(map(len, text.splitlines())) <= 80


def test_measured_transitions_stand_beside_their_target():
    (channel,) = json.loads(info("markov-8ask-96", "--json").stdout)["channels"]
    target = Design.load("markov-8ask-96").channels[0].transitions
    row = ["3", "1", f"{channel['transitions'][1][0]:.4f}", f"{target[1][0]:.4f}"]
    assert row in [line.split() for line in info("markov-8ask-96").stdout.splitlines()]


def test_a_penalty_past_the_limits_is_unknown(tmp_path):
    path = tmp_path / "heavy.toml"
    path.write_text(
        "block_length = 20\nmessage_bits = 50\n"
        "channel = [{ask = 8, weight = 999_999}, {ask = 8, weight = 1_000_000}]\n"
        "table = {cost_step = 500_000}"
    )
    assert json.loads(info(path, "--json").stdout)["penalty_db"] is None
    assert "unknown" in info(path).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["jess3x44"], "did you mean jess-3x44?"),
        (["toy", "--message-bits", "6"], "hold at most 5 bits"),
        (["toy", "--message-bits", "two"], "not a list of whole numbers"),
        (["toy", "--lanes", "3"], "use one of 1, 2, 4"),
        ([__file__], "is not valid TOML"),
    ],
)
def test_a_bad_design_exits_with_status_2(arguments, message):
    result = info(*arguments, "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_no_slow_import_is_needed():
    command = [sys.executable, "-X", "importtime", "-m", "spherecore_cli", "info", "toy"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    modules = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "numpy" in modules
    assert not modules & {"amaranth", "matplotlib", "numba", "scipy"}
