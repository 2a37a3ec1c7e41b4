from assurance.faults import VICTIM, all_faults
from spherecore_hdl.catalog import core_names
from spherecore_hdl.export.delivery import rtl_of


def test_every_fault_still_has_a_place_in_the_delivered_files():
    cores = {core: rtl_of(VICTIM, core) for core in core_names("shaping")}
    mutants = [tuple(f.inject(cores[f.core]).files.items()) for f in all_faults(cores)]
    assert len(set(mutants)) == len(mutants) > 50
