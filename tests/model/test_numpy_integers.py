"""A whole number gives the same answer, whatever its type."""

import numpy as np
import pytest

from spherecore import Channel, Design, HardwareOptions, InputError, Shaper, TableOptions, analyse
from spherecore.divergence import best_threshold
from spherecore.tuning import Budget, tune

pytestmark = pytest.mark.parametrize("whole", [np.uint8, np.int16, np.int64, np.array, float])


def design_with(whole):
    return Design(
        block_length=whole(100),
        message_bits=[whole(250), whole(200)],
        resolution=whole(200),
        weight_scale=whole(3),
        channels=[
            Channel(ask=whole(8), weight=whole(200)),
            Channel(ask=whole(4), weight=whole(100)),
        ],
        table=TableOptions(mantissa_bits=whole(12), cost_step=whole(150), band_bits=whole(8)),
        hardware=HardwareOptions(lanes=whole(200)),
    )


def test_a_design(whole):
    assert repr(design_with(whole)) == repr(design_with(int))


def test_an_analysis(whole):
    found, expected = (analyse(design_with(int), kind(200)) for kind in (whole, int))
    assert (found.mean_energy, found.rate_loss) == (expected.mean_energy, expected.rate_loss)
    assert type(found.message_bits) is int and 0 < found.rate_loss < 0.05
    with pytest.raises(InputError, match="give 250 or 200"):
        analyse(design_with(int), whole(201))


def test_a_shaper(whole):
    shaper, bits = Shaper(design_with(int), threads=whole(2)), np.ones((3, 200))
    np.testing.assert_array_equal(shaper.deshape(shaper.shape(bits, whole(200)), whole(200)), bits)


def test_a_threshold(whole):
    target = [Channel(ask=4, probabilities=(0.75, 0.25))]
    code = best_threshold(target, whole(100), resolution=whole(200))
    assert code.divergence == pytest.approx(2.12590, abs=1e-5)


def test_a_budget(whole):
    design = Design(block_length=3, message_bits=2, channels=[Channel(ask=4)])
    found, expected = (tune(design, Budget(max_table_bits=kind(200))) for kind in (whole, int))
    assert found.design == expected.design is not None
