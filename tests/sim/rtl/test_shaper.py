import pickle

import numpy as np

from hardware import QUICKEST, SMALL
from spherecore import Shaper
from spherecore_sim.rtl.shaper import RtlShaper


def test_it_stands_in_for_the_model():
    model, verilog = Shaper(SMALL), pickle.loads(pickle.dumps(RtlShaper(SMALL, simulator=QUICKEST)))
    bits = np.random.default_rng(1).integers(2, size=(3, 4, 11))
    amplitudes = verilog.shape(bits)
    np.testing.assert_array_equal(amplitudes, model.shape(bits))
    amplitudes[0, :, 0] = 257, -255, 2, 7
    np.testing.assert_equal(verilog.try_deshape(amplitudes, 11), model.try_deshape(amplitudes, 11))
