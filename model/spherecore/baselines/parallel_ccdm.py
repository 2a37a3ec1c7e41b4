"""CCDM for a design: constant compositions on its parallel channels."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Amplitudes, Bits, Flags, Floats
from spherecore.baselines.baseline import Baseline
from spherecore.baselines.ccdm import Ccdm, ccdms_for
from spherecore.baselines.compositions import cheapest, uniform_capacity
from spherecore.codebook import rates_of
from spherecore.design import Design
from spherecore.errors import InputError
from spherecore.link.alphabets import shaped_asks_of, shaped_gains_of
from spherecore.link.targets import transmit_energies


class _Part(NamedTuple):
    """A CCDM, and the places in a block that it fills."""

    ccdm: Ccdm
    places: Flags


class ParallelCcdm(Baseline):
    """CCDMs on a design's channels, with compositions chosen for the least transmit power.

    Channels of the same ASK order and gain share a CCDM. Where short blocks make it cheaper, all
    channels of the same order do.

    >>> ParallelCcdm(Design.load("ess-8ask-96")).compositions()
    [(37, 31, 18, 10)]

    Args:
        design: Gives the channels, the block length and the rates.

    Raises:
        InputError: No compositions of this length carry one of the rates.
    """

    def __init__(self, design: Design) -> None:
        super().__init__(rates_of(design), design.amplitudes_per_block)
        self._channels = len(design.channels)
        self._parts = {bits: _parts(design, bits) for bits in self.rates}

    def compositions(self, message_bits: int | None = None) -> list[tuple[int, ...]]:
        """Each CCDM's counts of the amplitudes 1, 3, 5, ..., in the order of their first channels.

        Args:
            message_bits: The rate, where there are several.
        """
        return [ccdm.composition for ccdm, _ in self._parts[self._rate(message_bits)]]

    def distributions(self, message_bits: int | None = None) -> tuple[Floats, ...]:
        """For each channel, the probability of the amplitudes 1, 3, 5, ...

        Args:
            message_bits: The rate, where there are several.
        """
        parts = self._parts[self._rate(message_bits)]
        return tuple(
            next(ccdm for ccdm, places in parts if places[channel]).distributions()[0]
            for channel in range(self._channels)
        )

    def _shape(self, bits: Bits) -> Amplitudes:
        amplitudes = np.empty((len(bits), self.amplitudes_per_block), np.int32)
        for ccdm, places in self._parts[bits.shape[1]]:
            message, bits = np.split(bits, [ccdm.message_bits], axis=1)
            amplitudes[:, places] = ccdm.shape(message)
        return amplitudes

    def _try_deshape(self, blocks: NDArray[Any], message_bits: int) -> tuple[Bits, Flags]:
        results = [ccdm.try_deshape(blocks[:, at]) for ccdm, at in self._parts[message_bits]]
        bits, valid = zip(*results, strict=True)
        return np.concatenate(bits, axis=1), np.logical_and.reduce(valid)


def _parts(design: Design, message_bits: int) -> list[_Part]:
    asks, gains, uses = shaped_asks_of(design), shaped_gains_of(design), design.block_length
    by_channel = transmit_energies(asks, gains)
    choices, most = [], 0
    for groups in dict.fromkeys([_groups(list(zip(asks, gains, strict=True))), _groups(asks)]):
        lengths = [uses * len(group) for group in groups]
        energies = [np.mean([by_channel[c] for c in group], axis=0) for group in groups]
        most = max(most, room := uniform_capacity(lengths, energies))
        if room >= message_bits:
            compositions = cheapest(lengths, energies, message_bits)
            choices.append((sum(map(np.dot, compositions, energies)), groups, compositions))
    if not choices:
        raise InputError(
            f"CCDM carries at most {most} bits in {uses} uses of these channels, not "
            f"{message_bits}; lower the message bits, or use longer frames"
        )
    _, groups, compositions = min(choices)
    channels = np.tile(np.arange(len(asks)), uses)
    ccdms = ccdms_for(compositions, message_bits)
    return [_Part(ccdm, np.isin(channels, g)) for ccdm, g in zip(ccdms, groups, strict=True)]


def _groups(keys: Sequence[Hashable]) -> tuple[tuple[int, ...], ...]:
    """The channels that have each key."""
    groups: dict[Hashable, list[int]] = {}
    for channel, key in enumerate(keys):
        groups.setdefault(key, []).append(channel)
    return tuple(map(tuple, groups.values()))
