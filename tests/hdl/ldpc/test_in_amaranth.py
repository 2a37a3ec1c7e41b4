# amaranth: UnusedElaboratable=no
"""The encoder and the decoder as a design in Amaranth uses them: any lanes, and no framing."""

import numpy as np
import pytest

from clocked import stream_through, to_beats
from spherecore import InputError, NrLdpc
from spherecore.ldpc import CodeBlock, MinSum
from spherecore_hdl.ldpc import Decoder, DecoderCore, Encoder, EncoderCore


@pytest.mark.parametrize(
    "block", [CodeBlock(NrLdpc(1, 3, 4), 80, 1), CodeBlock(NrLdpc(2, 2, 7), 130)], ids=str
)
def test_the_encoder_sends_the_models_bits_at_its_stated_rate(block):
    messages = np.random.default_rng(1).integers(2, size=(3, block.code.message_bits))
    encoder, wanted = Encoder(block, 5, 7), to_beats(block.encode(messages), 7)
    got, clocks = stream_through(encoder, to_beats(messages, 5), len(wanted), 9999)
    assert [beat.data for beat in got] == wanted
    assert encoder.latency - 20 <= clocks[0] <= encoder.latency
    assert 0.8 * encoder.period <= clocks[-1] - clocks[-1 - len(wanted) // 3] <= encoder.period


def test_the_decoder_gives_the_models_bits_flags_and_iterations():
    block, widths, rng = CodeBlock(NrLdpc(2, 3, 4), 50), MinSum.narrow(), np.random.default_rng(1)
    signs = 1.0 - 2.0 * block.encode(rng.integers(2, size=(5, 26)))
    values = widths.quantise(4 * rng.normal(signs, [[1.3], [0.1], [0.7], [0.6], [0.7]]))
    model, decoder = block.decode(values, widths, 4), Decoder(block, widths, 4, 5, 26)
    assert 0 < model.parity_ok.sum() < 5
    got, clocks = stream_through(decoder, to_beats(values, 5, 6), 5, 4 * decoder.latency)
    assert [beat.iterations for beat in got] == model.iterations.tolist()
    assert [beat.parity_ok for beat in got] == model.parity_ok.tolist()
    assert [beat.data for beat in got] == to_beats(model.bits, 26)
    assert decoder.latency - 2 * decoder.iteration_clocks < clocks[0] <= decoder.latency


@pytest.mark.parametrize(
    ("build", "advice"),
    [
        (lambda block: EncoderCore(block.code, 1, 1), "give a CodeBlock"),
        (lambda block: Encoder(block, 8, 0), "sent_lanes"),
        (lambda block: DecoderCore(block, "min-sum", 5, 1, 1), "give a MinSum"),
        (lambda block: DecoderCore(block, MinSum(), 0, 1, 1), "max_iterations"),
    ],
)
def test_a_wrong_argument_is_named(build, advice):
    with pytest.raises(InputError, match=advice):
        build(CodeBlock(NrLdpc(2, 2), 40))
