import pytest

from assurance.faults import VICTIMS, all_faults
from assurance.ldpc_faults import LDPC_VICTIM, ldpc_faults
from spherecore_hdl.catalog import core_names
from spherecore_hdl.export.delivery import rtl_of


@pytest.mark.parametrize("victim", VICTIMS, ids=["sphere", "steered"])
def test_every_fault_still_has_a_place_in_the_delivered_files(victim):
    cores = {core: rtl_of(victim, core) for core in core_names("shaping")}
    mutants = [tuple(f.inject(cores[f.core]).files.items()) for f in all_faults(cores)]
    assert len(set(mutants)) == len(mutants) > 50


def test_every_ldpc_fault_still_has_a_place():
    cores = {core: rtl_of(LDPC_VICTIM, core) for core in ("encoder", "decoder")}
    mutants = [tuple(f.inject(cores[f.core]).files.items()) for f in ldpc_faults()]
    assert len(set(mutants)) == len(mutants) >= 50
