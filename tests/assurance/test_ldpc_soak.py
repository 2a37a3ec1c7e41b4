import pytest

from assurance.ldpc_faults import LDPC_VICTIM, RARE_FAULT
from assurance.soak import _mismatches
from spherecore_hdl.export.delivery import rtl_of


@pytest.mark.slow
def test_a_soak_of_damaged_frames_passes_the_decoder_and_finds_a_rare_fault():
    rtl = rtl_of(LDPC_VICTIM, "decoder")
    packets = rtl.top.stimulus(seed=3).hostile(20_000)
    assert _mismatches(rtl, packets, None) == 0
    assert _mismatches(RARE_FAULT.inject(rtl), packets, None) > 0
