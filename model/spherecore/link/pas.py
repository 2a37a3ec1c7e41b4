"""Probabilistic amplitude shaping (Böcherer, Steiner and Schulte, 2015)."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from spherecore._support.arrays import Bits, Flags, Floats
from spherecore.design import Design
from spherecore.design.limits import MAX_CODE_RATE
from spherecore.design.link import CrcChoice, Labels
from spherecore.design.unshaped import spread
from spherecore.ldpc import Decoder, MinSum
from spherecore.link.alphabets import gains_of, shaped_asks_of
from spherecore.link.coded import Link
from spherecore.link.codes import check_decodable, decodes, rate_advice
from spherecore.link.frame import FramePlan
from spherecore.link.labels import Labelling
from spherecore.link.layout import Layout
from spherecore.link.matchers import Matcher, codebook_shaper, distributions_of, shape_checked
from spherecore.shaper import Shaper


class PasLink(Link):
    """Shaped amplitudes, with the parity of a 5G-NR LDPC code on their signs and unshaped bits.

    A frame uses each channel `block_length` times, in one or more of the design's blocks. They
    share `message_bits` as evenly as they can. The frame's data and their CRC are those bits, and
    then the uniform ones that `code_rate` leaves room for.

    >>> link = PasLink(Design.load("jess-3x44"), message_bits=334)
    >>> link.data_bits, round(link.rate, 3)
    (378, 2.864)
    >>> rng = np.random.default_rng(1)
    >>> data = rng.integers(2, size=link.data_bits)
    >>> outputs = link.gains * link.transmit(data, 21) + rng.standard_normal(link.symbols)
    >>> recovered, ok = link.receive(outputs, 21)
    >>> bool(ok), np.array_equal(recovered, data)
    (True, True)

    Args:
        design: The channels and the shaping block. Its `[link]` gives what is None below.
        block_length: Uses of each channel in a frame: a multiple of the design's, and by
            default one block.
        message_bits: Shaped bits in a frame. By default each block has the design's highest
            rate.
        code_rate: The LDPC code's rate, from 0.1 to 0.95. By default 5/6.
        decoder: "sum-product", "min-sum", or a `MinSum` of other widths.
        max_iterations: The decoder's limit.
        matcher: Builds the shaper from the frame's design. The link checks the distributions
            that it states, and measures them if it states none.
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
        InputError: The frame cannot be built, it would not decode even without noise, or the
            matcher does not fit it.
    """

    def __init__(
        self,
        design: Design,
        *,
        block_length: int | None = None,
        message_bits: int | None = None,
        code_rate: float | None = None,
        decoder: Decoder | MinSum = "sum-product",
        max_iterations: int = 100,
        matcher: Callable[[Design], Matcher] = Shaper,
        crc: CrcChoice | None = None,
        labels: Labels | None = None,
    ) -> None:
        self._plan = plan = FramePlan.of(design, block_length, message_bits, code_rate, crc, labels)
        coding = plan.coding
        works = partial(decodes, sent_bits=plan.sent_bits, shaped_bits=plan.shaped_label_bits)
        check_decodable(coding, partial(rate_advice, coding.message_bits, plan.sent_bits, works))
        self._matcher = matcher(plan.design)
        self._blocks_by_rate = Counter(plan.block_bits)
        # A point's first label bits are the label of its shaper's amplitude.
        self._shaped_labelling = Labelling(shaped_asks_of(design), plan.labels)
        self._is_amplitude_bit = self._shaped_labelling.levels(plan.block_length) > 0
        super().__init__(
            gains=gains_of(design),
            distributions=self._mean_distributions(),
            data_bits=plan.data_bits,
            code=plan.code,
            label_positions=plan.placement.label_positions,
            decoder=decoder,
            max_iterations=max_iterations,
            code_blocks=coding.segmentation.blocks,
            punctured_bits=coding.punctured_bits,
            crc=plan.crc,
            labels=plan.labels,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_layout" not in state:
            return super().__setstate__(state)
        frame: Layout = state["_layout"]
        return PasLink.__init__(
            self,
            frame.design,
            block_length=state["block_length"],
            message_bits=sum(frame.block_bits),
            code_rate=min(frame.code.message_bits / frame.sent_bits, MAX_CODE_RATE),
            decoder=state["_decoder"],
            max_iterations=state["_max_iterations"],
            matcher=lambda _: state["_matcher"],
        )

    @property
    def design(self) -> Design:
        """The design that the link really uses: build shapers and cores for its frames from this.

        It is not the one given if that lacks a rate of the frame, or if the matcher is the `Shaper`
        of another. Of a baseline, it tells only the channels, the block length and the rates.
        """
        shaper = codebook_shaper(self._matcher)
        return shaper.design if shaper else self._plan.design

    @property
    def fingerprint(self) -> str | None:
        """That of the codebook of `design`, or None if the matcher may send other codewords."""
        shaper = codebook_shaper(self._matcher)
        return shaper.fingerprint if shaper else None

    def _mean_distributions(self) -> list[Floats]:
        by_rate = [
            distributions_of(self._matcher, self._plan.design, bits)
            for bits in self._blocks_by_rate
        ]
        weights = list(self._blocks_by_rate.values())
        shaped = [np.average(each, axis=0, weights=weights) for each in zip(*by_rate, strict=True)]
        return list(map(spread, self._plan.design.channels, shaped))

    def _to_message(self, data: Bits) -> Bits:
        length = self._plan.design.amplitudes_per_block
        runs = []
        for bits, blocks in self._blocks_by_rate.items():
            messages, data = np.split(data, [blocks * bits], axis=1)
            shaped = shape_checked(self._matcher, self._plan.design, messages.reshape(-1, bits))
            runs.append(shaped.reshape(-1, blocks * length))
        labels = self._shaped_labelling.to_labels(np.concatenate(runs, axis=1))
        message = np.concatenate([data, labels.compress(self._is_amplitude_bit, axis=1)], axis=1)
        return message.take(self._plan.placement.message_order, axis=1)

    def _to_data(self, message: Bits) -> tuple[Bits, Flags]:
        message = message.take(np.argsort(self._plan.placement.message_order), axis=1)
        uniform_data, shaped_bits = np.split(message, [self._plan.uniform_data_bits], axis=1)
        labels = np.zeros((len(message), len(self._is_amplitude_bit)), np.uint8)
        labels[:, self._is_amplitude_bit] = shaped_bits
        amplitudes = self._shaped_labelling.to_points(labels)

        length = self._plan.design.amplitudes_per_block
        runs, valid = [], np.ones(len(message), np.bool_)
        for bits, blocks in self._blocks_by_rate.items():
            run, amplitudes = np.split(amplitudes, [blocks * length], axis=1)
            messages, are_codewords = self._matcher.try_deshape(run.reshape(-1, length), bits)
            runs.append(messages.reshape(-1, blocks * bits))
            valid &= are_codewords.reshape(-1, blocks).all(axis=1)
        return np.concatenate([*runs, uniform_data], axis=1), valid
