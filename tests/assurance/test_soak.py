import pytest

from assurance.batch import run_batch
from assurance.faults import Fault
from assurance.soak import soak
from hardware import SMALL, STEERED
from spherecore import ToolError
from spherecore_hdl.catalog import spec_of
from spherecore_hdl.export.delivery import rtl_of


@pytest.mark.parametrize("design", [SMALL, STEERED], ids=["sphere", "steered"])
def test_a_short_soak_takes_every_branch(design):
    result = soak(design, 20_000)
    assert result.passed, str(result)
    assert 0 < result.reach.nodes_at_random <= result.reach.usable_nodes <= result.reach.nodes


@pytest.mark.slow
def test_the_batch_harness_polices_the_stream():
    fault = Fault("shaper", "", "_shaper.v", r"\(m_axis_tready\)", "(1'b1)")
    packets = spec_of(SMALL, "shaper").stimulus(seed=1).clean(20_000)
    with pytest.raises(ToolError, match="changed in a stall"):
        run_batch(fault.inject(rtl_of(SMALL, "shaper")), packets)
