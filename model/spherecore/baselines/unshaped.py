"""Unshaped ASK: plain bit-interleaved coded modulation."""

import numpy as np

from spherecore.design import Design
from spherecore.design.link import CrcChoice, Labels
from spherecore.ldpc import Decoder
from spherecore.link.alphabets import asks_of, gains_of
from spherecore.link.coded import Link
from spherecore.link.codes import check_decodable, choose_coding, decodes, rate_advice
from spherecore.link.frame import FramePlan
from spherecore.link.labels import Labelling, label_bits
from spherecore.link.placement import Placement


class UnshapedLink(Link):
    """Uniform 2^m-ASK that carries as much data as the `PasLink` with the same arguments.

    It has the same constellations, and spends on parity what that link spends on shaping. As in
    the standard's bit interleaver, the systematic bits take the most reliable label bits.

    >>> link = UnshapedLink(Design.load("jess-3x44"), message_bits=334)
    >>> link.code.message_bits, link.sent_bits
    (378, 528)

    Args:
        design: The channels and the shaping block. Its `[link]` gives what is None below.
        block_length: Uses of each channel in a frame: a multiple of the design's, and by
            default one block.
        message_bits: Shaped bits in a frame. By default each block has the design's highest
            rate.
        code_rate: The shaped link's code rate, from 0.1 to 0.95. By default 5/6.
        decoder: "sum-product" or "min-sum".
        max_iterations: The decoder's limit.
        crc: "none", "16", "24A" or "standard", as in `LinkOptions`.
        labels: "gray", the default, or "nr" for the labels of TS 38.211.

    Attributes:
        data_bits: The bits that go into a frame.
        symbols: The real numbers that come out, the channels round-robin.
        block_length: Uses of each channel in a frame.
        sent_bits: The code bits that a frame's labels hold.
        gains: Each symbol's h. The channel is `gains * inputs + noise`, at unit variance.
        distributions: For each channel, the probability of the amplitudes 1, 3, 5, ...
        code: The LDPC code of each code block.
        code_blocks: Their number in a frame.
        punctured_bits: The first bits of each, which are not sent.
        crc: The check on a frame's data, or None.
        qam: The constellations of `modulate`, and their demapper.
        qam_symbols: The complex symbols of a frame.
        qam_gains: The h of each of those.

    Raises:
        InputError: The frame cannot be built, or would not decode even without noise.
    """

    def __init__(
        self,
        design: Design,
        *,
        block_length: int | None = None,
        message_bits: int | None = None,
        code_rate: float | None = None,
        decoder: Decoder = "sum-product",
        max_iterations: int = 100,
        crc: CrcChoice | None = None,
        labels: Labels | None = None,
    ) -> None:
        plan = FramePlan.of(design, block_length, message_bits, code_rate, crc, labels)
        coding = choose_coding(plan.transport_bits, plan.sent_bits)
        assert coding, "with no shaped bits to spare, a code always fits"
        check_decodable(coding, lambda: _advice(plan))
        sizes = [1 << label_bits(ask) - 1 for ask in asks_of(design)]
        levels = Labelling(asks_of(design)).levels(plan.block_length)
        super().__init__(
            gains=gains_of(design),
            distributions=[np.full(size, 1 / size) for size in sizes],
            data_bits=plan.data_bits,
            code=coding.code,
            label_positions=Placement.of(
                coding, levels, np.zeros_like(levels, bool)
            ).label_positions,
            decoder=decoder,
            max_iterations=max_iterations,
            code_blocks=coding.segmentation.blocks,
            punctured_bits=coding.punctured_bits,
            crc=plan.crc,
            labels=plan.labels,
        )


def _advice(plan: FramePlan) -> str:
    """The code rate is that of the shaped link, whose message is longer by what shaping costs."""
    saved = plan.coding.message_bits - plan.transport_bits

    def works(bits: int) -> bool:
        return bits >= plan.shaped_label_bits and decodes(bits - saved, plan.sent_bits)

    return rate_advice(plan.coding.message_bits, plan.sent_bits, works)
