"""The systematic encoder (TS 38.212, clause 5.3.2), by substitution in linear time."""

import numpy as np

from spherecore._support.arrays import Bits, row_chunks
from spherecore.ldpc.graph import CORE_LAYERS, Graph, layer_bits


def encode(graph: Graph, messages: Bits) -> Bits:
    """Encode [frames, message bits]; the systematic bits after the message are zero."""
    layers = layer_bits(graph)
    core = np.concatenate(layers[:CORE_LAYERS])
    # In the sum of the core layers, all parity bits but one of the first parity column appear
    # twice and cancel. So do their indices under xor, which leaves the index of that one.
    first = np.bitwise_xor.reduce(core[core[:, 0] // graph.size == graph.systematic_columns])
    codewords = np.empty(
        (len(messages), graph.systematic_bits + len(layers) * graph.size), np.uint8
    )
    for chunk in row_chunks(*codewords.shape):
        # Frames go last, so that each look-up moves a whole row.
        words = np.zeros(codewords[chunk].shape[::-1], np.uint8)
        words[: messages.shape[1]] = messages[chunk].T
        words[first] = np.bitwise_xor.reduce(words[core])
        # Now each of these layers has one unknown column, its last.
        for bits in layers[: CORE_LAYERS - 1] + layers[CORE_LAYERS:]:
            words[bits[-1]] = np.bitwise_xor.reduce(words[bits[:-1]])
        codewords[chunk] = words.T
    return codewords
