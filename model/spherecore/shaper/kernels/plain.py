"""The plain specification, applied to a batch one block at a time."""

import numpy as np
from bitstring import Bits as BitString

from spherecore._support.arrays import Flags, Octets
from spherecore.codebook import Codebook
from spherecore.errors import NotACodewordError
from spherecore.shaper import plain


class PlainKernel:
    def __init__(self, codebook: Codebook) -> None:
        self._codebook = codebook

    def shape(self, data: Octets, message_bits: int, amplitudes: Octets) -> None:
        bits = np.unpackbits(data, count=len(amplitudes) * message_bits)
        for block, message in enumerate(bits.reshape(-1, message_bits).tolist()):
            index = BitString.from_bools(message).u
            amplitudes[block] = plain.shape(self._codebook, index, message_bits)

    def deshape(self, amplitudes: Octets, message_bits: int) -> tuple[Octets, Flags]:
        bits = np.zeros((len(amplitudes), message_bits), np.uint8)
        valid = np.ones(len(bits), dtype=np.bool_)
        for block, sequence in enumerate(amplitudes.tolist()):
            try:
                index = plain.deshape(self._codebook, sequence, message_bits)
            except NotACodewordError:
                index, valid[block] = 0, False
            bits[block] = BitString(u=index, length=message_bits).to_bools()
        return np.packbits(bits), valid
