import numpy as np
import pytest

from spherecore import InputError, NrLdpc
from spherecore.ldpc import CodeBlock, MinSum


@pytest.mark.parametrize(
    "wrong",
    [
        {"channel_bits": 9},
        {"extrinsic_bits": 1},
        {"posterior_bits": 8},
        {"steps_per_llr": 0},
        {"steps_per_llr": 1.5},
        {"offset": 64},
    ],
)
def test_a_width_out_of_range_is_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        MinSum(**wrong)


def test_whole_steps_decode_as_the_llrs_that_they_came_from(transmit):
    code, widths = NrLdpc(1, 20), MinSum.narrow()
    _, llrs = transmit(code, 20, 528, 0.3)
    direct = code.decode(llrs, widths, 8)
    stepped = code.decode(widths.quantise(llrs), widths, 8, quantised=True)
    assert 0 < direct.parity_ok.sum() < 20
    assert np.array_equal(direct.bits, stepped.bits)
    assert np.array_equal(direct.iterations, stepped.iterations)


@pytest.mark.parametrize(("decoder", "advice"), [("min-sum", "whole"), ("sum-product", "min-sum")])
def test_only_min_sum_takes_steps_and_only_whole_ones(decoder, advice):
    with pytest.raises(InputError, match=advice):
        NrLdpc(1, 2).decode(np.full(136, 0.5), decoder, quantised=True)


def test_a_block_saturates_each_value_and_adds_its_repeats():
    block = CodeBlock(NrLdpc(2, 2), 300)
    decoded = block.decode([-100] * 100 + [20] * 200, MinSum.narrow(), 5)
    assert decoded.parity_ok
    assert not decoded.bits.any()
