"""The tutorial and the Wi-Fi example run as written, each step on the files of those before it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from spherecore import Design, analyse
from spherecore_sim.fer import Results

ROOT = Path(__file__).parents[1]

pytestmark = pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")


def follow(page, folder):
    text = (ROOT / "docs" / page).read_text("utf-8")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    printed = ""
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "sh":
            printed = subprocess.check_output(
                ["bash", "-ec", code], cwd=folder, env=os.environ | {"PATH": path}, text=True
            )
        elif language == "text":
            assert code in re.sub(r" +\n", "\n", printed)
        else:
            _comment, name = code.partition("\n")[0].split()
            (folder / name).write_text(code)
    for file in re.findall(r"`([\w/]+\.png)`", text):
        assert (folder / file).is_file()


def test_the_tutorial(tmp_path):
    follow("tutorial.md", tmp_path)
    exact, tuned = (
        analyse(Design.load(tmp_path / f"{name}.toml")) for name in ("my_link", "my_link_tuned")
    )
    assert tuned.table_bits < exact.table_bits / 100


def test_a_wi_fi_channel_from_a_csv_file_to_verilog(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    follow("measured.md", tmp_path)
    design = Design.load(tmp_path / "build" / "wifi_tuned.toml")
    data_subcarriers = [k for k in range(-28, 29) if abs(k) not in (0, 7, 21)]
    assert [channel.subcarrier for channel in design.channels] == data_subcarriers
    assert analyse(design).penalty_db <= 0.03
    (point,) = Results.load(tmp_path / "build" / "wifi-fer").points
    assert point.fer < 0.03
