from dataclasses import replace

import numpy as np
import pytest

from spherecore import Channel, Design, InputError
from spherecore_sim.fer import FerSettings, Results, simulate_fer

ONE_CHANNEL = Design(block_length=16, message_bits=24, channels=[Channel(ask=8)])


def run(settings, snrs, frames=512, **options):
    return simulate_fer(settings, snrs, errors=frames, max_frames=frames, workers=1, **options)


def test_block_fading_is_the_plain_curve_averaged_over_an_exponential_power():
    plain = FerSettings(design=ONE_CHANNEL, block_length=64, decoder="min-sum", max_iterations=20)
    snrs = np.arange(9, 17, 0.5)
    rates = [point.fer for point in run(plain, snrs, 256).points]
    powers = -np.log((np.arange(1000) + 0.5) / 1000)
    expected = np.interp(18 + 10 * np.log10(powers), snrs, rates, left=1, right=0).mean()
    (faded,) = run(replace(plain, fading="block-rayleigh"), [18], 4096).points
    assert faded.fer == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize("scheme", ["jess", "uniform"])
def test_fast_fading_costs_more_than_its_capacity_does_but_has_no_floor(scheme):
    link = FerSettings(design=ONE_CHANNEL, block_length=320, scheme=scheme, fading="rayleigh")
    # The frame carries 4 bit a symbol. Without fading that takes 11.8 dB, and with it 13.9 dB.
    lost, clean = run(link, [13.5, 21], 64).points
    assert lost.fer > 0.9
    assert clean.fer == 0


def test_faded_results_resume_and_never_mix_with_plain_ones(small, tmp_path):
    faded = replace(small, fading="rayleigh")
    run(faded, [14], 100, folder=tmp_path)
    assert run(faded, [14], 300, folder=tmp_path) == run(faded, [14], 300) == Results.load(tmp_path)
    with pytest.raises(InputError, match="fading rayleigh, not none"):
        run(small, [14], folder=tmp_path)


@pytest.mark.parametrize("scheme", ["jess", "ess", "pdm", "ccdm", "uniform"])
def test_a_steered_design_runs_in_a_faded_frame_and_resumes(scheme, tmp_path):
    design = Design.load("ess-8ask-96-steered")
    link = FerSettings(
        design=design, scheme=scheme, block_length=192, code_rate=2 / 3, crc="16", fading="rayleigh"
    )
    run(link, [8], 4, folder=tmp_path)
    results = run(link, [8, 30], 8, folder=tmp_path)
    assert [point.frame_errors for point in results.points] == [8, 0]
    assert results.settings.data_bits == 2 * 168 - 16
