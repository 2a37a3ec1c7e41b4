"""Commands work without a home, under a memory limit, and among the user's own settings."""

import os
import subprocess
import sys
from contextlib import nullcontext

import pytest

from hardware import QUICKEST
from spherecore_cli import group, main

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="ulimit -v needs Linux")


def spherecore(arguments, folder, *, limit_mib=None, **environment):
    command = [sys.executable, "-m", "spherecore_cli", *arguments.split()]
    if limit_mib:
        command = ["sh", "-c", f'ulimit -v {limit_mib << 10}; exec "$@"', "sh", *command]
    environment = {name: text for name, text in (os.environ | environment).items() if text}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@linux_only
@pytest.mark.slow
def test_generate_needs_no_home_and_few_addresses(tmp_path):
    unset = dict.fromkeys(["XDG_CACHE_HOME", "XDG_CONFIG_HOME", "SPHERECORE_CACHE"], "")
    homeless = unset | {"HOME": os.devnull, "TMPDIR": str(tmp_path)}
    result = spherecore("generate toy -o out", tmp_path, limit_mib=2000, **homeless)
    assert (result.returncode, result.stderr) == (0, "Generating Verilog\n")
    assert any((tmp_path / "out").glob("*.v"))


@linux_only
def test_a_limit_too_low_to_start_is_named_with_its_fix(tmp_path):
    result = spherecore("info toy", tmp_path, limit_mib=300)
    assert result.returncode == 2
    assert result.stderr == (
        "Error: out of memory: `ulimit -v` limits this process to 300 MiB of address space; "
        "raise the limit, as with `ulimit -v 4194304`\n"
    )


def test_running_out_of_memory_is_one_line(monkeypatch, capsys):
    monkeypatch.setattr(main, "stoppable", nullcontext)
    monkeypatch.setattr(group, "cli", lambda **_: bytearray(1 << 60))
    with pytest.raises(SystemExit, match="2"):
        main.main()
    assert capsys.readouterr().err.startswith("Error: out of memory: ")


def test_the_users_own_settings_do_not_reach_a_simulation(tmp_path):
    settings = {
        "COCOTB_TEST_FILTER": "theirs",
        "COCOTB_LIST_TESTS": "1",
        "COCOTB_RESULTS_FILE": str(tmp_path / "theirs.xml"),
        "GPI_EXTRA": "missing.so",
        "PYGPI_USERS": "missing:main",
        "RANDOM_SEED": "text",
        "COVERAGE": "1",
        "VERILATOR_ROOT": "missing",
        "CXXFLAGS": "--no-such-flag",
    }
    result = spherecore(f"simulate toy --blocks 20 --simulator {QUICKEST}", tmp_path, **settings)
    assert result.returncode == 0, result.stderr
    assert not (tmp_path / "theirs.xml").exists()
