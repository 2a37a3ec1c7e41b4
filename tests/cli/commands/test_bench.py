import json
from importlib.util import find_spec

import pytest
from click.testing import CliRunner

from spherecore_cli.commands import bench
from spherecore_cli.main import cli
from spherecore_sim.speed import shapers as model_speed
from spherecore_sim.speed.decoders import DecoderSpeed
from spherecore_sim.speed.links import LinkSpeed


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    monkeypatch.setattr(model_speed, "_ROUNDS", 1)
    monkeypatch.setattr(model_speed, "_MAX_BATCH_BITS", 10_000)
    monkeypatch.setattr(bench, "measure_ldpc_speed", lambda _: [DecoderSpeed("min-sum", 12.5, 96)])
    monkeypatch.setattr(bench, "measure_link_speed", lambda _: [LinkSpeed("min-sum", 6543.2)])


def run(*arguments):
    return CliRunner().invoke(cli, ["bench", *arguments], catch_exceptions=False).stdout


def test_each_table_is_timed_on_one_thread_and_on_several():
    report = json.loads(run("--threads", "2", "--only", "shaper", "--json"))
    assert report["decoders"] == report["links"] == []
    tables = ["exact", "16-bit mantissa", "steered"]
    names = tables + [f"{table}, bytes" for table in tables]
    assert [(each["name"], each["threads"]) for each in report["shapers"]] == [
        *((name, threads) for threads in (1, 2) for name in names),
        *[("pyrsess", 1)] * bool(find_spec("pyrsess")),
    ]


def test_ratios_are_to_pyrsess_in_the_same_run():
    pytest.importorskip("pyrsess")
    exact, *_, peer = json.loads(run("--only", "shaper", "--json"))["shapers"]
    for way in ("shape", "deshape"):
        ratio = exact[f"{way}_mbit_per_s"] / peer[f"{way}_mbit_per_s"]
        assert exact[f"{way}_times_pyrsess"] == pytest.approx(ratio)


def test_without_pyrsess_the_table_says_how_to_compare(monkeypatch):
    monkeypatch.setattr(model_speed, "find_spec", lambda _: None)
    text = run()
    assert "n = 216, k = 378 (install pyrsess to compare)" in text
    assert ["min-sum", "12.50", "96.0"] in [line.split() for line in text.splitlines()]


def test_a_design_takes_the_place_of_the_benchmark():
    text = run("--design", "toy")
    assert "toy, bytes" in text
    assert "pyrsess" not in text
    assert "min-sum" not in text
    assert CliRunner().invoke(cli, ["bench", "--design", "toy", "--only", "ldpc"]).exit_code == 2


def test_the_link_is_timed_alone():
    report = json.loads(run("--only", "fer", "--json"))
    assert report.pop("links") == [{"decoder": "min-sum", "frames_per_s": 6543.2}]
    assert not any(report.values())
    assert ["min-sum", "6,543"] in [line.split() for line in run("--only", "fer").splitlines()]
