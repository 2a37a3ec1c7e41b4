"""The product distribution matcher (Steiner, Böcherer and Liva, 2018)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Amplitudes, Bits, Flags, Floats
from spherecore.baselines.baseline import Baseline
from spherecore.baselines.bit_levels import BitLevels, Compositions
from spherecore.baselines.ccdm import Ccdm, capacity, ccdms_for
from spherecore.codebook import rates_of
from spherecore.design import Design
from spherecore.errors import InputError
from spherecore.link.alphabets import shaped_asks_of, shaped_gains_of


class Pdm(Baseline):
    """One binary CCDM for each bit level of the natural labels, shared by all channels.

    It takes a design's channels, block length and rates. The levels' probabilities give the least
    power at a mean `entropy` per amplitude: by default, the lowest that carries the message.

    >>> pdm = Pdm(Design.load("jess-3x44").replace(message_bits=334), entropy=8 / 3)
    >>> pdm.compositions()
    [(106, 26), (83, 49), (49, 39), (23, 21)]
    >>> pdm.deshape(pdm.shape([1, 0] * 167))[:4].tolist()
    [1, 0, 1, 0]

    Args:
        design: Gives the channels, the block length and the rates.
        entropy: In bits per amplitude.

    Raises:
        InputError: An ASK order is no power of two, or PDM cannot carry one of the rates.
    """

    def __init__(self, design: Design, *, entropy: float | None = None) -> None:
        super().__init__(rates_of(design), design.amplitudes_per_block)
        uses = design.block_length
        self._levels = BitLevels(shaped_asks_of(design), shaped_gains_of(design))
        self._place_values = np.tile(self._levels.place_values, uses).astype(np.int32)
        self._largest = np.tile(shaped_asks_of(design), uses) - 1
        self._matchers = {
            bits: _matchers(
                self._levels.compositions_for(uses, bits)
                if entropy is None
                else self._levels.compositions(uses, entropy),
                bits,
            )
            for bits in self.rates
        }

    def compositions(self, message_bits: int | None = None) -> list[tuple[int, ...]]:
        """Each level's counts of zeros and ones, the most significant level first.

        Args:
            message_bits: The rate, where there are several.
        """
        return [ccdm.composition for ccdm in self._matchers[self._rate(message_bits)]]

    def distributions(self, message_bits: int | None = None) -> tuple[Floats, ...]:
        """For each channel, the probability of the amplitudes 1, 3, 5, ...

        They follow from the compositions. A level that carries only a few bits spreads its ones
        unevenly over the channels, and a link then measures them instead.

        Args:
            message_bits: The rate, where there are several.
        """
        shares = [ones / (zeros + ones) for zeros, ones in self.compositions(message_bits)]
        return tuple(self._levels.distributions(shares))

    def _shape(self, bits: Bits) -> Amplitudes:
        matchers = self._matchers[bits.shape[1]]
        parts = np.split(bits, np.cumsum([ccdm.message_bits for ccdm in matchers[:-1]]), axis=1)
        ranks = np.zeros((len(bits), self.amplitudes_per_block), np.int32)
        for ccdm, part, values in zip(matchers, parts, self._place_values, strict=True):
            ranks[:, values > 0] += ccdm.shape(part) * values[values > 0]
        return 2 * ranks + 1

    def _try_deshape(self, blocks: NDArray[Any], message_bits: int) -> tuple[Bits, Flags]:
        amplitudes = np.where((blocks > 0) & (blocks <= self._largest), blocks, 0).astype(np.int32)
        valid = np.all((amplitudes == blocks) & (amplitudes & 1 == 1), axis=1)
        parts = []
        for ccdm, values in zip(self._matchers[message_bits], self._place_values, strict=True):
            bits, is_codeword = ccdm.try_deshape((amplitudes & 2 * values != 0)[:, values > 0])
            parts.append(bits)
            valid &= is_codeword
        return np.concatenate(parts, axis=1), valid


def _matchers(compositions: Compositions, message_bits: int) -> list[Ccdm]:
    """A CCDM for each level."""
    if capacity(compositions) < message_bits:
        raise InputError(
            f"at this entropy PDM carries {capacity(compositions)} bits, not {message_bits}; "
            "raise the entropy, or leave it out"
        )
    return ccdms_for(compositions, message_bits, alphabet=(0, 1))
