"""Whether a decoder can fill in the bits that were not sent, when all the others are certain.

Belief propagation then comes down to peeling: a check with one unknown bit tells its value. At a
high rate, so little parity is sent that every check on some punctured bits has a second unknown.
"""

from functools import lru_cache
from itertools import islice

import numpy as np

from spherecore._support.arrays import Flags
from spherecore.ldpc import plain
from spherecore.ldpc.code import NrLdpc
from spherecore.ldpc.decoded import Decoder
from spherecore.ldpc.graph import CORE_LAYERS, layer_bits
from spherecore.ldpc.widths import MinSum


@lru_cache(maxsize=64)
def noiseless_iterations(
    code: NrLdpc,
    sent_bits: int,
    decoder: Decoder | MinSum = "sum-product",
    punctured_bits: int | None = None,
) -> int | None:
    """The iterations after which every noiseless frame has decoded, or None if some never do.

    >>> noiseless_iterations(NrLdpc(1, 20), 528), noiseless_iterations(NrLdpc(1, 20), 440)
    (2, None)
    """
    unknown = np.ones(code.codeword_bits, np.bool_)
    unknown[code.sent_positions(sent_bits, punctured_bits=punctured_bits)] = False
    unknown[code.message_bits : code.graph.systematic_bits] = False
    # Parity holds only once the decoder has the core's parity bits too.
    needed = code.graph.systematic_bits + CORE_LAYERS * code.lifting_size
    rounds = _peel(code, unknown.copy(), needed)
    if rounds is None or decoder == "sum-product":
        return rounds
    # Min-sum is quicker by its layers, but its offset wears a long chain of checks down to nothing.
    # It treats all codewords alike, so the zero word stands for them.
    llrs = np.where(unknown, 0, np.inf)
    _, posteriors = plain.start(code.graph, code.message_bits, llrs, decoder)
    steps = enumerate(islice(posteriors, 2 * rounds), 1)
    return next((count for count, each in steps if each[:needed].all()), None)


def _peel(code: NrLdpc, unknown: Flags, needed: int) -> int | None:
    """The rounds of flooding that find the first `needed` bits."""
    layers = [
        bits
        for layer, bits in enumerate(layer_bits(code.graph))
        if layer < CORE_LAYERS or not unknown[bits[-1]].all()
    ]
    rounds = 0
    while unknown[:needed].any():
        before = unknown.copy()
        for bits in layers:
            unknown[bits[:, before[bits].sum(axis=0) == 1]] = False
        if np.array_equal(unknown, before):
            return None
        rounds += 1
    return max(rounds, 1)
