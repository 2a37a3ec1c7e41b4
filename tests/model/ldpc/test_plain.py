"""The plain decoders against the rules in docs/ldpc.md, one check and one edge at a time."""

import math

import numpy as np
import pytest

from spherecore import InputError, NrLdpc
from spherecore.ldpc import MinSum, plain
from spherecore.ldpc.graph import layer_bits, lifted_graph


def checks_of(graph):
    return [check.tolist() for bits in layer_bits(graph) for check in bits.T]


@pytest.mark.parametrize(("base_graph", "variance"), [(1, 1.0), (2, 0.05)])
def test_min_sum_follows_the_documented_rules(base_graph, variance, transmit):
    code, graph = NrLdpc(base_graph, 3, filler_bits=4), lifted_graph(base_graph, 3)
    llrs = transmit(code, 1, 130, variance)[1][0].astype(float)
    filler = range(code.message_bits, graph.systematic_bits)
    posteriors = [max(-127, min(127, round(4 * llr))) for llr in llrs]
    messages = {}
    _, iteration = plain.start(graph, code.message_bits, llrs, "min-sum")
    for _ in range(5):
        for check, bits in enumerate(checks_of(graph)):
            inputs = {
                b: posteriors[b] - messages.get((check, b), 0) for b in bits if b not in filler
            }
            for bit, value in inputs.items():
                rest = [other for b, other in inputs.items() if b != bit]
                magnitude = min(max(min(map(abs, rest), default=65) - 2, 0), 63)
                messages[check, bit] = (-1) ** sum(other < 0 for other in rest) * magnitude
                posteriors[bit] = value + messages[check, bit]
        assert np.array_equal(np.delete(next(iteration), filler), np.delete(posteriors, filler))


def test_min_sum_posteriors_fit_12_bits_and_filler_stays_certain():
    graph = lifted_graph(1, 2)
    _, iteration = plain.start(graph, 44, np.full(136, np.inf), "min-sum")
    assert next(iteration).max() == 127 + 30 * 63 < 2**11
    assert not MinSum().saturates
    assert MinSum(posterior_bits=11).saturates


def test_narrow_min_sum_follows_the_documented_rules(transmit):
    code = NrLdpc(1, 3, filler_bits=4)
    llrs = transmit(code, 1, 130, 0.1)[1][0].astype(float)
    llrs[::17] *= -1
    posteriors = [max(-31, min(31, round(2 * llr))) for llr in llrs]
    posteriors[62:66] = [127] * 4
    messages, saturated = {}, set()

    def saturate(value, name):
        if not -128 <= value <= 127:
            saturated.add(name)
        return max(-128, min(127, value))

    _, iteration = plain.start(code.graph, 62, llrs, MinSum(6, 6, 8, 2, 1))
    for _ in range(5):
        for check, bits in enumerate(checks_of(code.graph)):
            inputs = {b: saturate(posteriors[b] - messages.get((check, b), 0), "Q") for b in bits}
            for bit, value in inputs.items():
                rest = [other for b, other in inputs.items() if b != bit]
                magnitude = min(max(min(map(abs, rest)) - 1, 0), 31)
                offered = (-1) ** sum(other < 0 for other in rest) * magnitude
                posteriors[bit] = saturate(value + offered, "P")
                messages[check, bit] = posteriors[bit] - value
        assert next(iteration).tolist() == posteriors
    assert saturated == {"P", "Q"}


def test_sum_product_gives_each_checks_exact_marginals(rng):
    graph = lifted_graph(2, 2)
    llrs = rng.normal(1, 2, 104)
    expected = llrs.copy()
    for bits in checks_of(graph):
        for bit in bits:
            even, odd = 1.0, 0.0
            for other in set(bits) - {bit}:
                one = 1 / (1 + math.exp(llrs[other]))
                even, odd = even * (1 - one) + odd * one, odd * (1 - one) + even * one
            expected[bit] += math.log(even / odd)
    assert next(plain.sum_product(graph, llrs)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("values", "advice"),
    [
        (np.full(136, 0.5), "quantise"),
        (np.ones(50), "rate_recover"),
        (np.ones((2, 136)), "one frame"),
    ],
)
def test_min_sum_refuses_what_is_not_a_frame_of_steps(values, advice):
    with pytest.raises(InputError, match=advice):
        next(plain.min_sum(NrLdpc(1, 2).graph, values))
