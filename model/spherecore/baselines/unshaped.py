"""Unshaped ASK: plain bit-interleaved coded modulation."""

import numpy as np

from spherecore.design import Design
from spherecore.ldpc import Decoder, NrLdpc
from spherecore.link.coded import Link
from spherecore.link.frame import DEFAULT_CODE_RATE, FramePlan, asks_of, gains_of
from spherecore.link.labels import Labelling, label_bits


class UnshapedLink(Link):
    """Uniform 2^m-ASK that carries as much data as the `PasLink` with the same arguments.

    It has the same constellations, and spends on parity what that link spends on shaping. As in
    the standard's bit interleaver, the systematic bits take the most reliable label bits.

    >>> link = UnshapedLink(Design.load("jess-3x44"), message_bits=334)
    >>> link.code.message_bits, link.sent_bits
    (378, 528)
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
        sizes = [1 << label_bits(ask) - 1 for ask in asks_of(design)]
        levels = Labelling(asks_of(design)).levels(plan.block_length)
        super().__init__(
            gains=gains_of(design),
            distributions=[np.full(size, 1 / size) for size in sizes],
            data_bits=plan.data_bits,
            code=NrLdpc.select(plan.data_bits, plan.data_bits / plan.sent_bits),
            label_positions=np.argsort(levels, kind="stable"),
            decoder=decoder,
            max_iterations=max_iterations,
        )
