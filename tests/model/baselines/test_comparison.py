import pytest

from spherecore import Channel, Design, InputError
from spherecore.baselines import rate_loss


@pytest.mark.parametrize(
    ("n", "printed", "computed_elsewhere"),
    [
        (10, (0.400, 0.118, 0.063), (0.4000, 0.1184, 0.0626)),
        (50, (0.107, 0.044, 0.019), (0.1067, 0.0429, 0.0189)),
    ],
)
def test_the_papers_rate_losses(n, printed, computed_elsewhere):
    loss = rate_loss(n)
    assert (loss.pdm, loss.ess, loss.jess) == pytest.approx(printed, abs=0.002)
    assert (loss.pdm, loss.ess, loss.jess) == pytest.approx(computed_elsewhere, abs=5e-5)


def test_on_one_channel_joint_and_per_channel_ess_are_the_same():
    loss = rate_loss(32, Design.load("ess-8ask-96"))
    assert loss.pdm + loss.message_bits / 32 == pytest.approx(168 / 96)
    assert 0 < loss.jess == pytest.approx(loss.ess, abs=1e-6)


STATED = Design(block_length=9, message_bits=4, channels=[Channel(ask=4, probabilities=(0.7, 0.3))])


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ((0,), "whole number, from 1"),
        ((1000,), "use a shorter one"),
        ((10, None, 3.5), "up to 3"),
        ((1, None, 0.01), "carries no bits"),
        ((9, STATED), "spherecore info"),
    ],
)
def test_a_comparison_that_cannot_work_is_explained(arguments, advice):
    with pytest.raises(InputError, match=advice):
        rate_loss(*arguments)
