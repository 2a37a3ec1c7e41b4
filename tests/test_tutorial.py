"""The tutorial runs as written, each step on the files of those before it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from spherecore import Design, analyse

TUTORIAL = (Path(__file__).parents[1] / "docs" / "tutorial.md").read_text("utf-8")


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")
def test_the_tutorial(tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    printed = ""
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", TUTORIAL, re.MULTILINE | re.DOTALL):
        if language == "sh":
            printed = subprocess.check_output(
                ["bash", "-ec", code], cwd=tmp_path, env=os.environ | {"PATH": path}, text=True
            )
        elif language == "text":
            assert code in re.sub(r" +\n", "\n", printed)
        else:
            _comment, name = code.partition("\n")[0].split()
            (tmp_path / name).write_text(code)

    exact, tuned = (
        analyse(Design.load(tmp_path / f"{name}.toml")) for name in ("my_link", "my_link_tuned")
    )
    assert tuned.table_bits < exact.table_bits / 100
    for file in re.findall(r"`([\w/]+\.png)`", TUTORIAL):
        assert (tmp_path / file).is_file()
