import pytest

from assurance.faults import VICTIMS, all_faults
from spherecore_hdl.catalog import core_names
from spherecore_hdl.export.delivery import rtl_of


@pytest.mark.parametrize("victim", VICTIMS, ids=["sphere", "steered"])
def test_every_fault_still_has_a_place_in_the_delivered_files(victim):
    cores = {core: rtl_of(victim, core) for core in core_names("shaping")}
    mutants = [tuple(f.inject(cores[f.core]).files.items()) for f in all_faults(cores)]
    assert len(set(mutants)) == len(mutants) > 50
