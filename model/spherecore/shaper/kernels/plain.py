"""The plain specification, applied to a batch one block at a time."""

import numpy as np
from bitstring import Bits as BitString

from spherecore._support.arrays import Amplitudes, Bits, Flags
from spherecore.codebook import Codebook
from spherecore.errors import NotACodewordError
from spherecore.shaper import plain


class PlainKernel:
    def __init__(self, codebook: Codebook) -> None:
        self._codebook = codebook

    def shape(self, bits: Bits, amplitudes: Amplitudes) -> None:
        for block, message in enumerate(bits.tolist()):
            index = BitString.from_bools(message).u
            amplitudes[block] = plain.shape(self._codebook, index, len(message))

    def deshape(self, amplitudes: Amplitudes, bits: Bits) -> Flags:
        valid, length = np.ones(len(bits), dtype=np.bool_), bits.shape[1]
        for block, sequence in enumerate(amplitudes.tolist()):
            try:
                index = plain.deshape(self._codebook, sequence, length)
            except NotACodewordError:
                index, valid[block] = 0, False
            bits[block] = BitString(u=index, length=length).to_bools()
        return valid
