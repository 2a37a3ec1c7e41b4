"""Shows that the bench can fail: each injected fault must be caught."""

import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count

from assurance.coverage import coverage_of
from assurance.faults import VICTIMS, Fault, all_faults
from assurance.ldpc_faults import LDPC_VICTIM, ldpc_faults, reset_when_full
from assurance.modem_faults import try_modem_faults
from spherecore import Design
from spherecore_hdl.catalog import core_names
from spherecore_hdl.export.delivery import Rtl, rtl_of
from spherecore_hdl.lib.streams import Packet
from spherecore_hdl.shaping.reference import Reference
from spherecore_sim.rtl.checks import check_core, scene_of, standard_scenes
from spherecore_sim.rtl.scenes import Scene

_BLOCKS, _LDPC_BLOCKS = 400, 50


def try_faults(victim: Design) -> Iterator[tuple[Fault, str | None]]:
    """Each fault, with the first mismatch that it caused on Icarus, if any."""
    cores = {core: rtl_of(victim, core) for core in core_names("shaping")}
    standard = {
        core: standard_scenes(cores[core].top, _BLOCKS, seed=1) for core in core_names("shaping")
    }
    directed = _directed(victim)
    for core, rtl in cores.items():
        if mismatches := check_core(rtl, standard[core], simulator="icarus").mismatches:
            raise RuntimeError(f"the cores fail without any fault: {mismatches[0]}")

    def first_mismatch(fault: Fault) -> str | None:
        mutant = fault.inject(cores[fault.core])
        # Random blocks may never meet one wrong word of a table, but the directed ones must.
        tries = [directed] if fault.file.endswith(".hex") else [standard, directed]
        checks = (check_core(mutant, each[fault.core], simulator="icarus") for each in tries)
        return next((mismatch for check in checks for mismatch in check.mismatches), None)

    faults = list(all_faults(cores))
    with ThreadPoolExecutor(cpu_count()) as pool:
        yield from zip(faults, pool.map(first_mismatch, faults), strict=True)


def try_ldpc_faults() -> Iterator[tuple[Fault, str | None]]:
    """The same for the encoder and the decoder. Their frames are slow, so a few go first."""
    cores = {core: rtl_of(LDPC_VICTIM, core) for core in ("encoder", "decoder")}

    def first_mismatch(rtl: Rtl) -> str | None:
        runs = reset_when_full(rtl.top), standard_scenes(rtl.top, _LDPC_BLOCKS, seed=1)
        checks = (check_core(rtl, scenes, simulator="icarus") for scenes in runs)
        return next((mismatch for check in checks for mismatch in check.mismatches), None)

    if mismatch := next(filter(None, map(first_mismatch, cores.values())), None):
        raise RuntimeError(f"the cores fail without any fault: {mismatch}")
    faults = list(ldpc_faults())
    mutants = (fault.inject(cores[fault.core]) for fault in faults)
    with ThreadPoolExecutor(cpu_count()) as pool:
        yield from zip(faults, pool.map(first_mismatch, mutants), strict=True)


def _directed(victim: Design) -> dict[str, list[Scene]]:
    model, indices = Reference(victim), coverage_of(victim).boundary_messages
    rate, size = len(model.shaper.rates) - 1, model.messages.packet_bytes
    messages = [Packet(index.to_bytes(size), rate) for index in indices]
    codewords = model.shape(messages)
    # Past a narrow alphabet, where a core that lost the high bit would see the codeword.
    aliases = [
        word._replace(data=bytes(a + 8 * (i == place) for i, a in enumerate(word.data)))
        for word in codewords[:: len(codewords) // 4]
        for place in range(len(word.data))
    ]
    return {
        "shaper": [scene_of("directed", messages)],
        "deshaper": [scene_of("directed", codewords + aliases)],
    }


if __name__ == "__main__":
    outcomes = []
    trials = {victim.table.kind: try_faults(victim) for victim in VICTIMS}
    for kind, trial in (trials | {"LDPC": try_ldpc_faults(), "modem": try_modem_faults()}).items():
        for fault, mismatch in trial:
            outcomes.append(mismatch is not None)
            verdict = "caught" if mismatch else "MISSED"
            print(f"{verdict}  {kind} {fault.core}: {fault.description}", flush=True)
    print(f"{sum(outcomes)} of {len(outcomes)} faults were caught")
    sys.exit(not all(outcomes))
