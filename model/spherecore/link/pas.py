"""Probabilistic amplitude shaping (Böcherer, Steiner and Schulte, 2015)."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from spherecore._support.arrays import Amplitudes, Bits, Flags, Floats
from spherecore.analysis import analyse
from spherecore.design import Design
from spherecore.ldpc import Decoder
from spherecore.link.coded import Link
from spherecore.link.frame import DEFAULT_CODE_RATE, FramePlan, asks_of, gains_of
from spherecore.link.labels import Labelling
from spherecore.shaper import Shaper


class Matcher(Protocol):
    """What a link needs of a shaper."""

    def shape(self, bits: ArrayLike, /) -> Amplitudes: ...

    def try_deshape(self, amplitudes: ArrayLike, message_bits: int, /) -> tuple[Bits, Flags]: ...


@runtime_checkable
class _HasOwnCodebook(Protocol):
    def distributions(self, message_bits: int, /) -> Sequence[Floats]: ...


class PasLink(Link):
    """Shaped amplitudes, with the parity of a 5G-NR LDPC code on their signs.

    A frame uses each channel `block_length` times, in one or more of the design's blocks. They
    share `message_bits` as evenly as they can; by default each has the design's highest rate.
    The frame's data are those bits, then the sign-data bits that `code_rate` leaves room for.

    `matcher` builds the shaper from the design. One whose codebook is not the design's, as a
    baseline's is not, must have `distributions(message_bits)`.

    >>> link = PasLink(Design.load("jess-3x44"), message_bits=334)
    >>> link.data_bits, round(link.rate, 3)
    (378, 2.864)
    >>> rng = np.random.default_rng(1)
    >>> data = rng.integers(2, size=link.data_bits)
    >>> outputs = link.gains * link.transmit(data, 21) + rng.standard_normal(link.symbols)
    >>> recovered, ok = link.receive(outputs, 21)
    >>> bool(ok), np.array_equal(recovered, data)
    (True, True)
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
        matcher: Callable[[Design], Matcher] = Shaper,
    ) -> None:
        self._plan = plan = FramePlan.of(design, block_length, message_bits, code_rate)
        self._matcher = matcher(plan.design)
        self._blocks_by_rate = Counter(plan.block_bits)
        levels = Labelling(asks_of(design)).levels(plan.block_length)
        signs, self._amplitude_positions = np.flatnonzero(levels == 0), np.flatnonzero(levels)
        unpunctured = plan.sign_data_bits - 2 * plan.code.lifting_size
        super().__init__(
            gains=gains_of(design),
            distributions=self._mean_distributions(),
            data_bits=plan.data_bits,
            code=plan.code,
            label_positions=np.concatenate(
                [signs[:unpunctured], self._amplitude_positions, signs[unpunctured:]]
            ),
            decoder=decoder,
            max_iterations=max_iterations,
        )

    def _mean_distributions(self) -> list[Floats]:
        by_rate = [
            self._matcher.distributions(bits)
            if isinstance(self._matcher, _HasOwnCodebook)
            else analyse(self._plan.design, bits).distributions
            for bits in self._blocks_by_rate
        ]
        weights = list(self._blocks_by_rate.values())
        return [np.average(each, axis=0, weights=weights) for each in zip(*by_rate, strict=True)]

    def _to_message(self, data: Bits) -> Bits:
        length = self._plan.design.amplitudes_per_block
        runs = []
        for bits, blocks in self._blocks_by_rate.items():
            messages, data = np.split(data, [blocks * bits], axis=1)
            shaped = self._matcher.shape(messages.reshape(-1, bits))
            runs.append(shaped.reshape(-1, blocks * length))
        labels = self._labelling.to_labels(np.concatenate(runs, axis=1))
        return np.concatenate([data, labels.take(self._amplitude_positions, axis=1)], axis=1)

    def _to_data(self, message: Bits) -> tuple[Bits, Flags]:
        sign_data, amplitude_bits = np.split(message, [self._plan.sign_data_bits], axis=1)
        labels = np.zeros((len(message), self.sent_bits), np.uint8)
        labels[:, self._amplitude_positions] = amplitude_bits
        amplitudes = self._labelling.to_points(labels)

        length = self._plan.design.amplitudes_per_block
        runs, valid = [], np.ones(len(message), np.bool_)
        for bits, blocks in self._blocks_by_rate.items():
            run, amplitudes = np.split(amplitudes, [blocks * length], axis=1)
            messages, are_codewords = self._matcher.try_deshape(run.reshape(-1, length), bits)
            runs.append(messages.reshape(-1, blocks * bits))
            valid &= are_codewords.reshape(-1, blocks).all(axis=1)
        return np.concatenate([*runs, sign_data], axis=1), valid
