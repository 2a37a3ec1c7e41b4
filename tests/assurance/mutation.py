"""Shows that the bench can fail: each injected fault must be caught."""

import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count

from assurance.coverage import boundary_messages
from assurance.faults import VICTIM, Fault, all_faults
from spherecore_hdl.catalog import core_names
from spherecore_hdl.export.delivery import rtl_of
from spherecore_hdl.lib.streams import Packet
from spherecore_hdl.shaping.plan import plan_of
from spherecore_hdl.shaping.reference import Reference
from spherecore_sim.rtl.checks import check_core, scene_of, standard_scenes
from spherecore_sim.rtl.scenes import Scene

_BLOCKS = 400


def try_faults() -> Iterator[tuple[Fault, str | None]]:
    """Each fault, with the first mismatch that it caused on Icarus, if any."""
    cores = {core: rtl_of(VICTIM, core) for core in core_names("shaping")}
    standard = {
        core: standard_scenes(cores[core].top, _BLOCKS, seed=1) for core in core_names("shaping")
    }
    directed = _directed(Reference(VICTIM))
    for core, rtl in cores.items():
        if mismatches := check_core(rtl, standard[core], simulator="icarus").mismatches:
            raise RuntimeError(f"the cores fail without any fault: {mismatches[0]}")

    def first_mismatch(fault: Fault) -> str | None:
        mutant = fault.inject(cores[fault.core])
        # Random blocks may never meet one wrong word of a table, but the directed ones must.
        scenes = directed[fault.core] if fault.file.endswith(".hex") else standard[fault.core]
        return next(iter(check_core(mutant, scenes, simulator="icarus").mismatches), None)

    faults = list(all_faults(cores))
    with ThreadPoolExecutor(cpu_count()) as pool:
        yield from zip(faults, pool.map(first_mismatch, faults), strict=True)


def _directed(model: Reference) -> dict[str, list[Scene]]:
    table, size = plan_of(VICTIM).table, model.messages.packet_bytes
    rate = len(table.rates) - 1
    messages = [Packet(i.to_bytes(size), rate) for i in boundary_messages(table, table.rates[rate])]
    return {
        "shaper": [scene_of("directed", messages)],
        "deshaper": [scene_of("directed", model.shape(messages))],
    }


if __name__ == "__main__":
    outcomes = []
    for fault, mismatch in try_faults():
        outcomes.append(mismatch is not None)
        print(
            f"{'caught' if mismatch else 'MISSED'}  {fault.core}: {fault.description}", flush=True
        )
    print(f"{sum(outcomes)} of {len(outcomes)} faults were caught")
    sys.exit(not all(outcomes))
