"""The folder that an integrator receives, used as they would use it."""

import json
import os
import re
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

from hardware import SMALL, needs_icarus, with_hardware, with_lanes
from spherecore import Channel, Design, InputError, Shaper, analyse
from spherecore_hdl import generate
from spherecore_hdl.catalog import CORES, core_names
from spherecore_hdl.export import verilog

DESIGNS = [Design.load("toy"), with_lanes(SMALL, 2)]


def make_sim(folder, *settings):
    return subprocess.run(["make", "sim", *settings], cwd=folder, capture_output=True, text=True)


def read_manifest(design, folder):
    generate(design, folder)
    return json.loads((folder / f"{design.name}.json").read_text())


@needs_icarus
@pytest.mark.parametrize("standard", ["2005", "2012"])
@pytest.mark.parametrize("design", DESIGNS, ids=lambda design: design.name)
def test_the_bench_passes_without_python(design, standard, tmp_path):
    folder = tmp_path / "mes cœurs"
    generate(design, folder)
    result = make_sim(folder, f"STANDARD={standard}")
    assert result.returncode == 0, result.stdout + result.stderr
    assert "PASS" in result.stdout.splitlines()


@needs_icarus
@pytest.mark.parametrize("damage", ["lane0_thresholds1_0", "deshaper_out", "missing"])
def test_the_bench_fails_on_a_wrong_or_missing_file(damage, tmp_path):
    generate(SMALL, tmp_path)
    if damage == "missing":
        (tmp_path / "small_lane0_counts_0.hex").unlink()
    else:
        file = tmp_path / f"small_{damage}.hex"
        file.write_text("".join(f"{int(word, 16) ^ 1:x}\n" for word in file.read_text().split()))
    result = make_sim(tmp_path)
    assert result.returncode != 0
    assert "FAIL" in result.stdout


@needs_icarus
def test_two_designs_live_in_one_chip_with_their_roms_elsewhere(tmp_path):
    roms = tmp_path / "roms"
    roms.mkdir()
    sources = []
    for design in DESIGNS:
        for file in generate(design, tmp_path / design.name):
            if file.suffix == ".hex":
                shutil.copy(file, roms if "_lane" in file.name else tmp_path)
            sources += [file] * (file.suffix == ".v")
    for bench in ("toy_tb", "small_tb"):
        command = ["iverilog", "-g2005", '-DSPHERECORE_ROM_DIR="roms"', "-s", bench, *sources]
        subprocess.run(command, cwd=tmp_path, check=True)
        output = subprocess.check_output(["vvp", "-n", "a.out"], cwd=tmp_path, text=True)
        assert output.split()[0] == "PASS"


def test_every_run_writes_the_same_bytes_with_no_paths_in_them(tmp_path):
    for seed in "12":
        command = [sys.executable, "-m", "spherecore_cli", "generate", "toy", "-o", tmp_path / seed]
        subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": seed}, check=True)
    first, second = ({f.name: f.read_text() for f in (tmp_path / s).iterdir()} for s in "12")
    assert first == second
    assert not [name for name, text in first.items() if re.search(r"\.py\b|site-packages", text)]


def test_the_manifest_describes_the_folder(tmp_path):
    manifest = read_manifest(SMALL, tmp_path)
    assert manifest["fingerprint"] == Shaper(SMALL).fingerprint
    assert Design(**manifest["design"]) == SMALL
    for core in (manifest["shaper"], manifest["deshaper"]):
        assert all((tmp_path / name).is_file() for name in core["sources"] + core["rom_files"])
    listed = re.findall(r"- (\S+\.(?:v|hex))", (tmp_path / "small.core").read_text())
    delivered = {file.name for file in tmp_path.iterdir() if file.suffix in (".v", ".hex")}
    assert set(listed) == delivered


def test_table_bits_is_what_the_shapers_roms_hold(tmp_path):
    design = Design.load("jess-3x44")
    manifest = read_manifest(design, tmp_path)
    verilog = (tmp_path / "jess_3x44_shaper_core.v").read_text()
    roms = re.findall(
        r'\.DEPTH\(32\'d(\d+)\),\s*\.FILE\("(.*?)"\),\s*\.WIDTH\(32\'d(\d+)\)', verilog
    )
    assert all(len((tmp_path / file).read_text().split()) == int(depth) for depth, file, _ in roms)
    held = sum(int(depth) * int(width) for depth, _, width in roms)
    assert held == manifest["table_bits"] == analyse(design).table_bits


def test_an_edited_file_is_never_overwritten(tmp_path):
    generate(Design.load("toy"), tmp_path)
    (tmp_path / "toy.sdc").write_text("mine")
    with pytest.raises(InputError, match=r"toy\.sdc"):
        generate(Design.load("toy"), tmp_path)
    assert (tmp_path / "toy.sdc").read_text() == "mine"


def test_a_rerun_removes_only_its_own_outdated_roms(tmp_path):
    edited, *outdated = (f for f in generate(with_lanes(SMALL, 2), tmp_path) if "_lane1_" in f.name)
    edited.write_text("mine")
    kept = generate(with_lanes(SMALL, 1), tmp_path)
    assert outdated
    assert set(tmp_path.glob("small*")) == {*kept, edited} - {tmp_path / "Makefile"}


@pytest.mark.parametrize("rom_format", ["mem", "inline"])
def test_another_rom_format_leaves_no_file_of_the_last_one(rom_format, tmp_path):
    generate(SMALL, tmp_path)
    kept = generate(with_hardware(SMALL, rom_format=rom_format), tmp_path, cores="shaper")
    assert set(tmp_path.glob("[!.]*")) == set(kept)
    roms = {file.suffix for file in kept if "_lane" in file.name}
    assert roms == ({".mem"} if rom_format == "mem" else set())
    assert any("$readmemh" in f.read_text() for f in kept if f.stem.endswith("_rom")) == bool(roms)


STEERED = Design.load("ess-8ask-96-steered").replace(name="small")
SUBJECTS = [
    pytest.param(SMALL, "shaping", id="shaping"),
    pytest.param(with_hardware(SMALL, bus_bits=16), "shaping", id="bus", marks=pytest.mark.slow),
    pytest.param(STEERED, "shaping", id="steered", marks=pytest.mark.slow),
    *(
        pytest.param(spec.sample.replace(name="small"), name, id=name, marks=pytest.mark.slow)
        for name, spec in CORES.items()
        if name not in core_names("shaping")
    ),
]


@needs_icarus
@pytest.mark.parametrize(("design", "cores"), SUBJECTS)
def test_without_initial_values_one_clock_of_reset_is_enough(design, cores, tmp_path):
    """As in an ASIC, where every register starts unknown."""
    design = with_hardware(design, rom_format="inline", reset="low")
    for file in generate(design, tmp_path, cores=cores):
        if file.name.endswith("_core.v"):
            text, removed = re.subn(r"(?m)^ *initial \S+ += .*;$", "", file.read_text())
            assert removed and "initial" not in text
            file.write_text(text)
    result = make_sim(tmp_path)
    assert result.returncode == 0, result.stdout + result.stderr


@needs_icarus
@pytest.mark.parametrize(("design", "cores"), SUBJECTS)
def test_with_initial_values_no_reset_is_needed(design, cores, tmp_path):
    generate(design, tmp_path, cores=cores)
    bench = tmp_path / "small_tb.v"
    text, changed = re.subn(r"\.rst\(rst\)", ".rst(1'b0)", bench.read_text())
    assert changed
    bench.write_text(
        text.replace("in_ready !== 0", "0").replace("reg  in_valid", "reg in_valid = 0")
    )
    result = make_sim(tmp_path)
    assert result.returncode == 0, result.stdout + result.stderr


def test_each_file_names_its_licence_or_is_named_by_it(tmp_path):
    files = generate(SMALL, tmp_path)
    silent = {f.suffix for f in files if "SPDX-License-Identifier: MIT" not in f.read_text()}
    assert silent == {".hex", ".f", ".json"}
    assert json.loads((tmp_path / "small.json").read_text())["license"] == "MIT"
    own = (Path(__file__).parents[3] / "LICENSE").read_text()
    assert (tmp_path / "small_LICENSE.txt").read_text().endswith(own)


def test_the_clock_and_the_channels_reach_the_files(tmp_path):
    channels = [Channel(ask=16, unshaped_bits=1, subcarrier=-26), Channel(ask=6, subcarrier=0)]
    design = with_hardware(SMALL.replace(channels=channels), clock_mhz=156.25)
    manifest = read_manifest(design, tmp_path)
    listed = [(each["subcarrier"], each["unshaped_bits"]) for each in manifest["channels"]]
    assert listed == [(-26, 1), (0, 0)]
    assert "-period 6.400 " in (tmp_path / "small.sdc").read_text()
    datasheet, latency = (tmp_path / "small.md").read_text(), manifest["shaper"]["latency_clocks"]
    assert "| 0 | -26 | 16 | 1 |" in datasheet and "| 1 | 0 | 6 | 0 |" in datasheet
    assert f"{latency} clocks, or {latency * 0.0064:.3f} µs" in datasheet
    assert "1.38 message bits per clock, or 214.8 Mbit/s" in datasheet
    assert all((tmp_path / file).is_file() for file in re.findall(r"\((\S+\.svg)\)", datasheet))


def test_a_slow_core_says_how_long_it_will_take(monkeypatch, tmp_path):
    monkeypatch.setattr(verilog, "time", SimpleNamespace(monotonic=count(step=20).__next__))
    said = []
    generate(SMALL.replace(name="slow"), tmp_path, cores="shaper", progress=said.append)
    assert said == ["Generating Verilog", "Generating the shaper: about 80 s left"]
