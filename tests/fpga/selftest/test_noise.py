import numpy as np
import pytest

from clocked import run
from spherecore_fpga.selftest.noise import (
    NoisyChannel,
    noise_gains,
    predicted_noise,
    predicted_samples,
)
from spherecore_hdl.lib.streams import PacketFormat


def test_the_channel_gives_the_predicted_samples_and_saturates():
    symbols = np.tile(np.array([31000, -31000, 5], np.int16), (20, 1))
    gains = noise_gains(np.array([4000.0, 4000.0, 10.0]))

    def drive(clock, seen):
        taken = sum(each.i__valid & each.i__ready for each in seen)
        offer = {
            "i__valid": taken < 60 and clock % 5 > 0,
            "i__p__data": symbols[0, taken % 3].item(),
        }
        return offer | {"o__ready": clock % 3 > 0}

    watched = ["i__valid", "i__ready", "o__valid", "o__ready", "o__p__data"]
    seen = run(NoisyChannel(PacketFormat(3, 2), gains), 130, drive, watched)
    got = [each.o__p__data for each in seen if each.o__valid & each.o__ready]
    wanted = predicted_samples(symbols, predicted_noise(20, 3), gains)
    assert got == wanted.view(np.uint16).ravel().tolist()
    assert (wanted.min(), wanted.max()) == (-32768, 32767)


def test_the_noise_has_the_deviation_that_was_asked_for():
    zeros, gains = np.zeros((5000, 2), np.int16), noise_gains(np.array([500.0, 3000.0]))
    samples = predicted_samples(zeros, predicted_noise(5000, 2), gains)
    assert samples.std(axis=0) == pytest.approx([500, 3000], rel=0.04)
    assert (abs(samples.mean(axis=0)) < [25, 150]).all()
