"""The kernels against the plain decoders."""

import os
import platform
import subprocess
import sys

import numpy as np
import pytest

from spherecore import NrLdpc
from spherecore.ldpc import MinSum, plain
from spherecore.ldpc.decoded import widths_of
from spherecore.ldpc.graph import LIFTING_SETS, lifted_graph
from spherecore.ldpc.kernels.frames import decode_frames
from spherecore.ldpc.kernels.workspace import new_workspace
from spherecore.ldpc.llrs import as_float_rows


@pytest.fixture(params=["sum-product", "min-sum", MinSum.narrow()], ids=["sp", "wide", "narrow"])
def decoder(request):
    return request.param


def kernel_posteriors(graph, message_bits, llrs, decoder, iterations):
    work = new_workspace(graph, widths_of(decoder))
    results = np.empty((1, message_bits), np.uint8), np.empty(1, np.int64), np.empty(1, bool)
    assert decode_frames(graph, work, as_float_rows(llrs), iterations, False, *results)
    return work.channel.ravel()[: graph.systematic_bits]


@pytest.mark.parametrize("base_graph", [1, 2])
def test_posteriors_equal_the_plain_ones_at_every_size(decoder, base_graph, rng, transmit):
    for size in LIFTING_SETS:
        code = NrLdpc(base_graph, size, filler_bits=rng.integers(2 * size))
        length = rng.integers(code.message_bits, code.codeword_bits)
        variance, version = rng.choice([0.05, 0.3, 1]), rng.choice([0, 0, 3])
        llrs = transmit(code, 1, length, variance, version)[1][0]
        graph = lifted_graph(base_graph, size)
        _, iteration = plain.start(graph, code.message_bits, llrs.astype(float), decoder)
        for iterations in range(1, 4):
            expected = next(iteration)[: graph.systematic_bits]
            found = kernel_posteriors(graph, code.message_bits, llrs, decoder, iterations)
            margin = 5e-4 if decoder == "sum-product" else 0
            np.testing.assert_allclose(found, expected, margin, margin, err_msg=str(code))


@pytest.mark.parametrize(
    ("code", "length", "variance"),
    [(NrLdpc(1, 20), 528, 0.3), (NrLdpc(2, 7, 29), 120, 1.2), (NrLdpc(1, 36, 5), 1500, 0.68)],
)
def test_results_equal_the_plain_ones(decoder, code, length, variance, transmit):
    _, llrs = transmit(code, 12, length, variance)
    fast, slow = (code.decode(llrs, decoder, 12, compiled=choice) for choice in (True, False))
    assert 0 < fast.parity_ok.sum() < 12
    for field in ("bits", "iterations", "parity_ok"):
        assert np.array_equal(getattr(fast, field), getattr(slow, field))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_ties_and_limits_are_quantised_as_by_the_plain_decoder(dtype, rng):
    graph = lifted_graph(1, 32)
    llrs = rng.choice([*np.arange(-33, 33, 1 / 8), np.inf, -np.inf], 68 * 32).astype(dtype)
    llrs[::3] = np.nextafter(llrs[::3], dtype(0))
    expected = next(plain.min_sum(graph, plain.quantise(llrs.astype(float))))
    assert np.array_equal(kernel_posteriors(graph, 704, llrs, "min-sum", 1), expected[:704])


def test_any_widths_give_the_plain_results(rng, transmit):
    for _ in range(60):
        channel, extrinsic = rng.integers(2, 9), rng.integers(2, 8)
        posterior = rng.integers(max(channel, extrinsic + 2), 13)
        offset = rng.integers(min(4, 1 << extrinsic - 1))
        widths = MinSum(channel, extrinsic, posterior, rng.integers(1, 9), offset)
        code = NrLdpc(rng.integers(1, 3), rng.choice([3, 20, 72]), rng.integers(20))
        llrs = transmit(code, 1, code.codeword_bits // 2, rng.choice([0.05, 0.6]))[1][0]
        llrs[::11] *= -1
        _, iteration = plain.start(code.graph, code.message_bits, llrs, widths)
        expected = [next(iteration) for _ in range(4)][-1][: code.graph.systematic_bits]
        found = kernel_posteriors(code.graph, code.message_bits, llrs.astype(float), widths, 4)
        assert np.array_equal(found, expected), (code, widths)


def test_a_scale_that_float32_would_round_to_a_tie_is_exact():
    llrs, widths = np.full(136, -1 / 6, np.float32), MinSum(steps_per_llr=3)
    assert llrs[0] * np.float32(3) == -0.5
    assert NrLdpc(1, 2).decode(llrs, widths, 1).bits.all()


def test_a_second_process_loads_the_kernel_from_disk():
    NrLdpc(1, 2).decode(np.ones(136))
    script = (
        "from spherecore.ldpc import NrLdpc; NrLdpc(1, 2).decode([1.0] * 136);"
        "from spherecore.ldpc.kernels.frames import decode_frames as kernel;"
        "print(kernel.stats.cache_hits.total(), kernel.stats.cache_misses.total())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["1", "0"]


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 instruction sets")
@pytest.mark.parametrize("cpu", ["x86-64", "x86-64-v3"], ids=["SSE2", "AVX2"])
def test_kernels_are_right_without_avx_512(cpu, tmp_path):
    settings = {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-m", "pytest", "-q", __file__, "-k", "plain"]
    run = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
