"""The delivered Verilog of the encoder and the decoder, against the model."""

import numpy as np
import pytest

from hardware import QUICKEST
from spherecore import Design, DesignError
from spherecore.design.ldpc import LdpcOptions
from spherecore_hdl.catalog import spec_of
from spherecore_hdl.export.delivery import rtl_of
from spherecore_sim.rtl.checks import check_core, scene_of, simulate

TOY = Design.load("toy")


def with_code(base_graph, size, sent, numbers=None, **keys):
    ldpc = LdpcOptions(base_graph=base_graph, lifting_size=size, sent_bits=sent, **keys)
    link = TOY.link.replace(fixed_point={"max_iterations": 4} | (numbers or {}))
    return TOY.replace(ldpc=ldpc, link=link)


def random_design(seed):
    rng = np.random.default_rng(seed)
    while True:
        graph, size = int(rng.integers(1, 3)), int(rng.choice([2, 3, 4, 5, 6, 7, 9, 10, 11]))
        filler = int(rng.integers(5 * size) * rng.integers(2))
        bits = (22 if graph == 1 else 10) * size - filler
        channel, extrinsic = int(rng.integers(3, 9)), int(rng.integers(3, 8))
        numbers = {
            "channel_bits": channel,
            "extrinsic_bits": extrinsic,
            "posterior_bits": int(min(max(channel, extrinsic + 2) + rng.choice([0, 0, 1, 4]), 12)),
            "offset": int(rng.integers(3)),
            "max_iterations": int(rng.integers(1, 9)),
        }
        design = with_code(
            graph,
            size,
            round(bits / rng.choice([0.13, 0.3, *rng.uniform(0.4, 0.95, 5)])),
            numbers,
            filler_bits=filler,
            punctured_bits=int(rng.choice([0, 2 * size, 2 * size, rng.integers(2 * size)])),
            value_lanes=int(rng.integers(1, 20)),
            beat_bytes=int(rng.integers(1, 5)),
            early_stop=bool(rng.integers(4)),
        )
        try:
            spec_of(design, "decoder").latency  # noqa: B018
        except DesignError:
            continue
        return design


@pytest.mark.parametrize("core", ["encoder", "decoder"])
def test_the_core_passes_the_whole_bench(core):
    design = with_code(2, 3, 41, filler_bits=4, punctured_bits=5, value_lanes=4)
    check, spec = simulate(design, 40, simulator=QUICKEST, cores=core)[core], spec_of(design, core)
    assert check.mismatches == []
    assert 0 < check.flagged < check.blocks
    assert check.latency_clocks <= spec.latency


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 24))]
)
@pytest.mark.parametrize("core", ["encoder", "decoder"])
def test_random_codes_match_the_model(core, seed):
    rtl = rtl_of(random_design(seed), core)
    packets = rtl.top.stimulus(seed).hostile(15 if core == "decoder" else 7)
    check = check_core(rtl, [scene_of("hostile", packets, stalls=0.1)], seed, QUICKEST)
    assert check.mismatches == []
    assert check.latency_clocks <= rtl.top.latency + 2


def test_without_early_stop_the_decoder_runs_at_its_stated_rate():
    rtl = rtl_of(with_code(2, 2, 32, {"max_iterations": 3}, early_stop=False), "decoder")
    check = check_core(rtl, [scene_of("full rate", rtl.top.stimulus(1).clean(7))], 1, QUICKEST)
    assert check.mismatches == []
    assert rtl.top.period - 1 < 32 / check.amplitudes_per_clock <= rtl.top.period


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ((1, 17, 500), "16 or 18"),
        ((3, 4, 500), r"under \[ldpc\], base_graph"),
        ((1, 4, 88), "send more bits"),
        ((1, 4, 91, {"max_iterations": 1}), "raise max_iterations"),
    ],
)
def test_a_code_that_cannot_work_is_refused_with_the_remedy(keys, advice):
    with pytest.raises(DesignError, match=advice):
        rtl_of(with_code(*keys), "decoder")


def test_half_a_code_is_refused():
    with pytest.raises(DesignError, match="needs base_graph and sent_bits"):
        LdpcOptions(lifting_size=4)
