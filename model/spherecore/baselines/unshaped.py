"""Unshaped ASK: plain bit-interleaved coded modulation."""

import numpy as np

from spherecore.design import Design
from spherecore.ldpc import Decoder
from spherecore.link.coded import Link
from spherecore.link.codes import check_decodable, choose_code, decodes, rate_advice
from spherecore.link.frame import DEFAULT_CODE_RATE, FramePlan, asks_of, gains_of
from spherecore.link.labels import Labelling, label_bits


class UnshapedLink(Link):
    """Uniform 2^m-ASK that carries as much data as the `PasLink` with the same arguments.

    It has the same constellations, and spends on parity what that link spends on shaping. As in
    the standard's bit interleaver, the systematic bits take the most reliable label bits.

    >>> link = UnshapedLink(Design.load("jess-3x44"), message_bits=334)
    >>> link.code.message_bits, link.sent_bits
    (378, 528)

    Args:
        design: The channels, and the shaping block.
        block_length: Uses of each channel in a frame: a multiple of the design's, and by
            default one block.
        message_bits: Shaped bits in a frame. By default each block has the design's highest
            rate.
        code_rate: The shaped link's code rate, from 0.1 to 0.95.
        decoder: "sum-product" or "min-sum".
        max_iterations: The decoder's limit.

    Attributes:
        data_bits: The bits that go into a frame.
        symbols: The real numbers that come out, the channels round-robin.
        block_length: Uses of each channel in a frame.
        sent_bits: The code bits that a frame's labels hold.
        gains: Each symbol's h. The channel is `gains * inputs + noise`, at unit variance.
        distributions: For each channel, the probability of the amplitudes 1, 3, 5, ...
        code: The LDPC code.

    Raises:
        InputError: The frame cannot be built, or would not decode even without noise.
    """

    def __init__(
        self,
        design: Design,
        *,
        block_length: int | None = None,
        message_bits: int | None = None,
        code_rate: float = DEFAULT_CODE_RATE,
        decoder: Decoder = "sum-product",
        max_iterations: int = 100,
    ) -> None:
        plan = FramePlan.of(design, block_length, message_bits, code_rate)
        code = choose_code(plan.data_bits, plan.sent_bits)
        assert code, "with no bits to spare, base graph 1 always fits"
        check_decodable(code, plan.sent_bits, lambda: _advice(plan))
        sizes = [1 << label_bits(ask) - 1 for ask in asks_of(design)]
        levels = Labelling(asks_of(design)).levels(plan.block_length)
        super().__init__(
            gains=gains_of(design),
            distributions=[np.full(size, 1 / size) for size in sizes],
            data_bits=plan.data_bits,
            code=code,
            label_positions=np.argsort(levels, kind="stable"),
            decoder=decoder,
            max_iterations=max_iterations,
        )


def _advice(plan: FramePlan) -> str:
    """The code rate is that of the shaped link, whose message is longer by what shaping costs."""
    saved = plan.code.message_bits - plan.data_bits

    def works(bits: int) -> bool:
        fits = choose_code(bits, plan.sent_bits, plan.amplitude_bits) is not None
        return fits and decodes(bits - saved, plan.sent_bits)

    return rate_advice(plan.code.message_bits, plan.sent_bits, works)
