"""Per-channel ESS: a sphere for each channel, in place of one for all."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Amplitudes, Bits, Flags, Floats
from spherecore.analysis import analyse
from spherecore.baselines.baseline import Baseline
from spherecore.baselines.ccdm import Ccdm
from spherecore.codebook import rates_of
from spherecore.design import Channel, Design
from spherecore.errors import InputError
from spherecore.link.alphabets import shaped_asks_of, shaped_gains_of
from spherecore.link.targets import maxwell_boltzmann, mean_entropy
from spherecore.shaper import Shaper


class PerChannelEss(Baseline):
    """An exact sphere shaper on each of a design's channels, at its block length and rates.

    The channels share a message in proportion to their Maxwell-Boltzmann entropies, at a mean
    `entropy` per amplitude of k / N unless one is given.

    >>> design = Design.load("jess-3x44").replace(block_length=10, message_bits=68)
    >>> ess = PerChannelEss(design, entropy=8 / 3)
    >>> ess.split(), ess.shape([0] * 67 + [1])[-3:].tolist()
    ([31, 23, 14], [1, 1, 3])

    Args:
        design: Gives the channels, the block length and the rates.
        entropy: In bits per amplitude.

    Raises:
        InputError: The channels cannot carry one of the rates apart.
    """

    def __init__(self, design: Design, *, entropy: float | None = None) -> None:
        super().__init__(rates_of(design), design.amplitudes_per_block)
        self._design = design
        self._shapers = {
            bits: [
                _shaper(design.block_length, ask, share)
                for ask, share in zip(
                    shaped_asks_of(design), _split(design, bits, entropy), strict=True
                )
            ]
            for bits in self.rates
        }

    def split(self, message_bits: int | None = None) -> list[int]:
        """The bits that each channel carries.

        Args:
            message_bits: The rate, where there are several.
        """
        return [shaper.message_bits for shaper in self._shapers[self._rate(message_bits)]]

    def distributions(
        self, message_bits: int | None = None, *, whole_sphere: bool = False
    ) -> tuple[Floats, ...]:
        """For each channel, the probability of the amplitudes 1, 3, 5, ..., as in `analyse`.

        Args:
            message_bits: The rate, where there are several.
            whole_sphere: Count every sequence of each sphere, not only the codewords.
        """
        shapers = self._shapers[self._rate(message_bits)]
        return tuple(
            analyse(shaper.design, whole_sphere=whole_sphere).distributions[0]
            if isinstance(shaper, Shaper)
            else np.eye(ask // 2)[0]
            for shaper, ask in zip(shapers, shaped_asks_of(self._design), strict=True)
        )

    def _shape(self, bits: Bits) -> Amplitudes:
        parts = np.split(bits, np.cumsum(self.split(bits.shape[1])[:-1]), axis=1)
        shapers = self._shapers[bits.shape[1]]
        return np.stack([s.shape(part) for s, part in zip(shapers, parts, strict=True)], axis=-1)

    def _try_deshape(self, blocks: NDArray[Any], message_bits: int) -> tuple[Bits, Flags]:
        shapers = self._shapers[message_bits]
        results = [s.try_deshape(blocks[:, at :: len(shapers)]) for at, s in enumerate(shapers)]
        bits, valid = zip(*results, strict=True)
        return np.concatenate(bits, axis=1), np.logical_and.reduce(valid)


def _shaper(uses: int, ask: int, message_bits: int) -> Shaper | Ccdm:
    if message_bits == 0:
        return Ccdm([uses])  # Its only codeword is 1, 1, 1, ...
    return Shaper(
        Design(block_length=uses, message_bits=message_bits, channels=(Channel(ask=ask),))
    )


def _split(design: Design, message_bits: int, entropy: float | None) -> list[int]:
    asks, uses = shaped_asks_of(design), design.block_length
    most = np.array([((ask // 2) ** uses).bit_length() - 1 for ask in asks])
    if message_bits > most.sum():
        raise InputError(
            f"per-channel ESS carries at most {most.sum()} bits in {uses} uses of these channels, "
            f"not {message_bits}; lower the message bits"
        )
    if entropy is None:
        entropy = message_bits / design.amplitudes_per_block
    targets = maxwell_boltzmann(asks, shaped_gains_of(design), entropy)
    entropies = np.array([mean_entropy([target]) for target in targets])
    fair = message_bits * entropies / entropies.sum()
    shares = np.minimum(fair.astype(int), most)
    for _ in range(message_bits - shares.sum()):
        shares[np.where(shares < most, fair - shares, -np.inf).argmax()] += 1
    return [int(share) for share in shares]
