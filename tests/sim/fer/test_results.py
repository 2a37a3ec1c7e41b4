import csv
import json
import resource
import shutil
from dataclasses import replace

import pytest

from spherecore import Design, InputError
from spherecore_sim.fer import FerSettings, Results, frames, simulate_fer


@pytest.fixture
def sample(link_data):
    return link_data / "version-1"


@pytest.fixture
def resume(small, tmp_path):
    def run(errors, folder=tmp_path):
        settings = replace(small, decoder="min-sum")
        return simulate_fer(
            settings, [8, 10, 30], errors=errors, max_frames=1000, folder=folder, workers=1
        )

    return run


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_seed_still_gives_the_stored_results_of_version_1(sample, resume, tmp_path):
    assert resume(20) == Results.load(sample)
    old, new = ((folder / "fer.csv").read_text().splitlines() for folder in (sample, tmp_path))
    assert new[0] == old[0]


def test_a_run_of_the_first_release_goes_on_as_it_would_have(link_data, tmp_path, monkeypatch):
    shutil.copy(link_data / "version-1-264/fer.json", tmp_path)
    settings = FerSettings(design=Design.load("jess-3x44"), block_length=264, decoder="min-sum")
    starts, send = [], frames.send
    monkeypatch.setattr(frames, "send", lambda batch: starts.append(batch.start) or send(batch))
    (point,) = simulate_fer(settings, [19], errors=50, folder=tmp_path, workers=1).points
    assert (starts, point.frames, point.frame_errors) == ([106, 256], 459, 50)


def test_the_csv_holds_the_same_points(resume, tmp_path):
    points = resume(20).points
    rows = list(csv.DictReader((tmp_path / "fer.csv").read_text().splitlines()))
    for key in ("snr_db", "frames", "frame_errors", "fer", "fer_low", "fer_high", "stopped_by"):
        assert [row[key] for row in rows] == [str(getattr(point, key)) for point in points]


def test_a_run_resumes_from_a_copy_of_its_json_alone(resume, tmp_path):
    resume(20, tmp_path / "first")
    shutil.copy(tmp_path / "first/fer.json", tmp_path)
    assert resume(30) == resume(30, None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_results_saved_again_on_windows_read_the_same(sample, tmp_path, encoding):
    path = tmp_path / "copy.json"
    path.write_text((sample / "fer.json").read_text(), encoding, newline="\r\n")
    assert Results.load(path) == Results.load(sample)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda file: file.update(format_version=2), "format_version"),
        (lambda file: file["settings"].pop("seed"), "settings.seed"),
        (lambda file: file["settings"]["design"].update(channels=7), "settings.design"),
        (lambda file: file["points"][1].pop("frame_errors"), "points.1.frame_errors"),
        (lambda file: file["points"][0].update(frames=1), "more frame errors than frames"),
        (lambda file: file["points"].append(file["points"][0]), "same SNR"),
    ],
)
def test_damaged_results_are_named_and_left_alone(sample, resume, tmp_path, damage, cause):
    file = json.loads((sample / "fer.json").read_text())
    damage(file)
    (tmp_path / "fer.json").write_text(json.dumps(file))
    with pytest.raises(InputError, match=cause):
        resume(20)
    assert contents(tmp_path) == {"fer.json": json.dumps(file).encode()}


@pytest.mark.parametrize("name", ["fer.json", "fer.csv"])
@pytest.mark.parametrize("after_a_run", [False, True])
def test_a_users_file_is_never_overwritten(resume, tmp_path, name, after_a_run):
    if after_a_run:
        resume(5)
    (tmp_path / name).write_text("my notes")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{name}.*move it away"):
        resume(20)
    assert contents(tmp_path) == before


def test_a_full_disk_keeps_the_last_results(resume, tmp_path):
    resume(5)
    before, limits = contents(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    # Room for the CSV file, but not for the JSON.
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before["fer.json"]) // 2, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            resume(20)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(tmp_path) == before
    assert resume(20) == resume(20, None)
