import pytest

from hardware import QUICKEST
from modems import SMALL_MODEM, random_modem, with_receiver
from spherecore_hdl.catalog import spec_of
from spherecore_hdl.modem.plan import FAULTS
from spherecore_sim.rtl.checks import simulate


def check(design, blocks, seed=1):
    checks = simulate(design, blocks, seed, QUICKEST, cores="modem")
    for core, found in checks.items():
        spec = spec_of(design, core)
        assert found.mismatches == []
        assert found.latency_clocks <= spec.latency
        # The decoder finishes frames in pairs, which a count over so few can see.
        assert spec.packet_amplitudes / found.amplitudes_per_clock <= spec.period * 8 / 7
    return checks


def test_a_small_modem_equals_its_model():
    quick = with_receiver(SMALL_MODEM, max_iterations=2)
    assert all(found.flagged for found in check(quick, 20).values())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_random_modem_equals_its_model(seed):
    check(random_modem(seed), 30, seed)


def test_the_stimulus_raises_each_fault_and_uses_every_iteration_count():
    spec = spec_of(SMALL_MODEM, "receiver")
    assert not any(packet.bad for packet in spec.answer(spec.stimulus(1).clean(100)))
    users = [packet.user for packet in spec.answer(spec.stimulus(1).hostile(600))]
    faults = {user % (1 << len(FAULTS)) for user in users}
    assert faults >= {0, 0b1000, 0b1100, 0b1110}
    assert any(fault & 1 for fault in faults)
    assert {user >> len(FAULTS) for user in users} == set(range(1, 7))
