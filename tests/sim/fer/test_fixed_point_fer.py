import json

import pytest
from click.testing import CliRunner

from hardware import QUICKEST
from modems import SMALL_MODEM
from spherecore import InputError
from spherecore.link import FixedPointLink
from spherecore_cli.main import cli
from spherecore_sim.fer import FerSettings, Results, simulate_fer
from spherecore_sim.fer.frames import Batch, send
from spherecore_sim.fer.settings import describe, links_of

PLAIN = SMALL_MODEM.replace(link=SMALL_MODEM.link.replace(fixed_point=None))


@pytest.mark.parametrize(
    ("given", "decoder", "iterations"),
    [
        ({"design": SMALL_MODEM}, "fixed-point", 6),
        ({"design": SMALL_MODEM, "max_iterations": 9}, "fixed-point", 9),
        ({"design": SMALL_MODEM, "decoder": "min-sum"}, "min-sum", 100),
        ({"design": SMALL_MODEM, "scheme": "uniform"}, "sum-product", 100),
        ({"design": PLAIN}, "sum-product", 100),
        ({"design": PLAIN, "decoder": "fixed-point"}, "fixed-point", 50),
    ],
)
def test_the_design_chooses_the_receiver_unless_the_settings_do(given, decoder, iterations):
    settings = FerSettings(**given)
    setup, (link, _) = describe(settings), links_of(settings)
    assert (setup.decoder, setup.max_iterations) == (decoder, iterations)
    assert isinstance(link, FixedPointLink) == (decoder == "fixed-point")
    assert ("fixed_point" in setup.model_dump()) == (decoder == "fixed-point")


def test_options_change_the_fixed_point_frame():
    link, _ = links_of(FerSettings(design=SMALL_MODEM, block_length=20, crc="none"))
    assert (link.block_length, link.crc) == (20, None)


@pytest.mark.parametrize("given", [{"fading": "rayleigh"}, {"scheme": "ess"}])
def test_what_the_cores_cannot_do_is_refused(given):
    with pytest.raises(InputError, match="choose the decoder min-sum or sum-product"):
        FerSettings(design=SMALL_MODEM, decoder="fixed-point", **given)


def test_results_hold_the_receiver_and_do_not_mix_two(tmp_path):
    run = {"max_frames": 50, "folder": tmp_path, "workers": 1}
    simulate_fer(FerSettings(design=SMALL_MODEM), [12], **run)
    assert Results.load(tmp_path).settings.fixed_point == FixedPointLink(SMALL_MODEM).options
    other = SMALL_MODEM.link.fixed_point.replace(offset=0)
    design = SMALL_MODEM.replace(link=SMALL_MODEM.link.replace(fixed_point=other))
    with pytest.raises(InputError, match="other settings"):
        simulate_fer(FerSettings(design=design), [12], **run)


def test_the_command_runs_the_presets_own_receiver(tmp_path):
    arguments = ["pas-3x264", "--snr", "18,21", "--max-frames", "20", "--workers", "1", "--json"]
    report = json.loads(CliRunner().invoke(cli, ["fer", *arguments, "-o", str(tmp_path)]).stdout)
    assert report["settings"]["decoder"] == "fixed-point"
    assert [point["frame_errors"] for point in report["points"]] == [20, 0]
    assert not report["codebook"]["changed"]


@pytest.mark.slow
def test_rtl_sends_frames_through_the_whole_modem_and_sees_a_wrong_iteration(monkeypatch):
    def run():
        settings = FerSettings(design=SMALL_MODEM, rtl=QUICKEST)
        return send(Batch(settings, links_of(settings)[0].snr_db - 1, 0, 12))

    outcomes = run()
    assert outcomes.errors.any()
    assert not outcomes.errors.all()
    assert not outcomes.mismatches.any()

    right = FixedPointLink.from_samples

    def off_by_one(link, samples):
        found = right(link, samples)
        found.iterations[3] += 1
        return found

    monkeypatch.setattr(FixedPointLink, "from_samples", off_by_one)
    assert run().mismatches.nonzero()[0].tolist() == [3]
