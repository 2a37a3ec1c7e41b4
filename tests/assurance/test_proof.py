import pytest

from assurance.faults import PORT_FAULTS, Fault
from assurance.proof import SUBJECT, can_rise
from spherecore_hdl.catalog import core_names
from spherecore_hdl.export.delivery import rtl_of

pytestmark = pytest.mark.fpga


@pytest.mark.parametrize("core", core_names("shaping"))
def test_the_rules_hold_until_the_first_blocks_are_out(core):
    rtl = rtl_of(SUBJECT, core)
    assert not can_rise(rtl, "broken", rtl.top.latency + 6)


@pytest.mark.parametrize(
    "description",
    ["m_axis_tready is ignored", "m_axis_tvalid waits for m_axis_tready", "the rate is ignored"],
)
def test_the_proof_fails_on_a_faulty_core(description):
    rtl = Fault("shaper", description, "_shaper.v", *PORT_FAULTS[description]).inject(
        rtl_of(SUBJECT, "shaper")
    )
    assert can_rise(rtl, "broken", rtl.top.latency + 6)
