import pytest

from assurance.modem_faults import VICTIM, modem_faults
from assurance.modem_soak import soak_modem
from modems import SMALL_MODEM
from spherecore_hdl.export.rtl import rtl_of


@pytest.mark.slow
@pytest.mark.parametrize("core", ["transmitter", "receiver"])
def test_every_fault_still_has_a_place_in_the_delivered_files(core):
    rtl = rtl_of(VICTIM, core)
    mutants = [tuple(fault.inject(rtl).files.items()) for fault, _ in modem_faults(core)]
    assert len(set(mutants)) == len(mutants) > 15


@pytest.mark.slow
def test_a_short_soak_has_good_frames_and_bad_ones_and_no_mismatch():
    stretches = list(soak_modem(SMALL_MODEM, 2000))
    assert [stretch.mismatches for stretch in stretches] == [0] * 5
    assert 0 < sum(stretch.flagged for stretch in stretches) < 2000
