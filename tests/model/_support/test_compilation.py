"""Each run is a new process, with a small package of its own."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import spherecore

SOURCES = {
    "__init__": "",
    "constants": "STEP = 1",
    "unrelated": "STEP = 1",
    "helpers": """
from spherecore._support.compilation import inlined
from .constants import STEP

@inlined
def advance(value):
    return value + STEP
""",
    "kernels": """
from spherecore._support.compilation import kernel
from tiny import helpers

@kernel
def twice(value):
    return helpers.advance(helpers.advance(value))
""",
}
SCRIPT = "from tiny.kernels import twice; print(twice(10), twice.stats.cache_hits.total())"
COMPILED, LOADED = 0, 1


@pytest.fixture(autouse=True)
def package(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("NUMBA_CACHE_DIR", "NUMBA_BOUNDSCHECK", "SPHERECORE_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    Path("tiny").mkdir()
    for name, source in SOURCES.items():
        Path(f"tiny/{name}.py").write_text(source)


def run(before="", **environment):
    command = [sys.executable, "-B", "-W", "error", "-c", before + SCRIPT]
    return tuple(map(int, subprocess.check_output(command, env=os.environ | environment).split()))


def edit(name, old, new):
    Path(f"tiny/{name}.py").write_text(SOURCES[name].replace(old, new))


def test_a_kernel_is_compiled_again_just_when_what_it_inlines_changes():
    assert run() == (12, COMPILED)
    edit("unrelated", "1", "2")
    assert run() == (12, LOADED)
    edit("helpers", "+", "-")
    assert run() == (8, COMPILED)
    edit("constants", "1", "2")
    assert run() == (6, COMPILED)
    assert run(NUMBA_BOUNDSCHECK="1") == (6, COMPILED)


def test_a_kernel_runs_where_nothing_can_be_written():
    # Not even root can make a folder where a file is.
    Path("tiny/__pycache__").touch()
    nowhere = str(Path("tiny/__pycache__/home").absolute())
    assert run(HOME=nowhere, SPHERECORE_CACHE=nowhere) == (12, COMPILED)
    assert run(HOME=nowhere, SPHERECORE_CACHE="elsewhere") == (12, COMPILED)
    assert run(HOME=nowhere, SPHERECORE_CACHE="elsewhere") == (12, LOADED)


def test_a_full_disk_and_a_damaged_cache_cost_only_time():
    assert run("import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (1000, 1000));") == (12, COMPILED)
    assert run() == (12, COMPILED)
    (index,) = Path("tiny/__pycache__").glob("*.nbi")
    index.write_bytes(index.read_bytes()[:50])
    assert [run(), run()] == [(12, COMPILED), (12, LOADED)]


def test_nothing_is_compiled_any_other_way():
    sources = Path(spherecore.__file__).parent.rglob("*.py")
    users = [path.name for path in sources if re.search(r"\bn?jit\b", path.read_text("utf-8"))]
    assert users == ["compilation.py"]
