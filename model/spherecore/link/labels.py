"""Gray labels. A point's label is its sign bit, then the Gray code of its amplitude's rank."""

from collections.abc import Sequence
from itertools import accumulate
from typing import get_args

import numpy as np

from spherecore._support.arrays import Amplitudes, Bits, Integers
from spherecore.design.link import Labels
from spherecore.errors import InputError


def label_bits(ask: int) -> int:
    """m: the bits in a label. An order that is no power of two leaves some labels unused."""
    return (ask - 1).bit_length()


def point_labels(ask: int, kind: Labels = "gray") -> tuple[Amplitudes, Bits]:
    """Every point of the 2^m-ASK that holds `ask`-ASK, and its label, in the order of the labels.

    Amplitude 2j + 1 has the natural label j and the binary reflected Gray label j xor (j >> 1).
    The "nr" labels of TS 38.211, clause 5.1, are these with all but their first bit inverted.

    >>> points, labels = point_labels(8)
    >>> points.tolist(), labels[2].tolist()
    ([1, 3, 7, 5, -1, -3, -7, -5], [0, 1, 0])
    """
    width = label_bits(ask)
    ranks = np.arange(1 << width - 1, dtype=np.int32)
    inverted = (len(ranks) - 1) >> 1 if kind == "nr" else 0
    amplitudes = 2 * np.argsort(ranks ^ (ranks >> 1) ^ inverted).astype(np.int32) + 1
    labels = np.arange(1 << width)[:, None] >> np.arange(width)[::-1] & 1
    return np.concatenate([amplitudes, -amplitudes]), labels.astype(np.uint8)


class Labelling:
    """Between points [frames, n·L], channels round-robin, and their labels [frames, n·Σm]."""

    def __init__(self, asks: Sequence[int], kind: Labels = "gray") -> None:
        if not isinstance(kind, str) or kind not in get_args(Labels):
            raise InputError(f"labels is {kind!r:.40}; choose 'gray' or 'nr'")
        self.kind = kind
        widths = [label_bits(ask) for ask in asks]
        self.bits_per_round = sum(widths)
        self.columns = [
            slice(end - width, end) for end, width in zip(accumulate(widths), widths, strict=True)
        ]
        self._tables = [point_labels(ask, kind) for ask in asks]

    def levels(self, block_length: int) -> Integers:
        """Each label bit's level: 0 for a sign, 1 for an amplitude's first bit, and so on."""
        one_round = [np.arange(column.stop - column.start) for column in self.columns]
        return np.tile(np.concatenate(one_round), block_length)

    def to_points(self, labels: Bits) -> Amplitudes:
        rounds = labels.reshape(-1, self.bits_per_round)
        result = np.empty((len(rounds), len(self.columns)), np.int32)
        for channel, (points, _) in enumerate(self._tables):
            numbers = np.zeros(len(rounds), np.min_scalar_type(len(points) - 1))
            for bit in rounds[:, self.columns[channel]].T:
                numbers += numbers + bit
            result[:, channel] = points.take(numbers)
        return result.reshape(
            len(labels), labels.shape[1] // self.bits_per_round * len(self.columns)
        )

    def to_labels(self, points: Amplitudes) -> Bits:
        rounds = points.reshape(-1, len(self.columns))
        parts = [
            labels[np.argsort(values)].take((sent + len(values)) >> 1, axis=0)
            for (values, labels), sent in zip(self._tables, rounds.T, strict=True)
        ]
        width = points.shape[1] // len(self.columns) * self.bits_per_round
        return np.concatenate(parts, axis=1).reshape(len(points), width)
