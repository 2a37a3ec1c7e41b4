"""Decoding a batch with the kernel."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Bits, Flags, Integers, row_chunks
from spherecore.ldpc.decoded import Decoder
from spherecore.ldpc.graph import Graph
from spherecore.ldpc.kernels.frames import decode_frames
from spherecore.ldpc.kernels.workspace import new_workspace
from spherecore.ldpc.llrs import as_float_rows, refuse_nan


def decode(
    graph: Graph,
    message_bits: int,
    llrs: NDArray[Any],
    decoder: Decoder,
    max_iterations: int,
    early_stop: bool,
) -> tuple[Bits, Integers, Flags]:
    """The compiled form of `plain.decode`."""
    rows = llrs.reshape(-1, llrs.shape[-1])
    bits = np.empty((len(rows), message_bits), np.uint8)
    iterations, parity_ok = np.empty(len(rows), np.int64), np.empty(len(rows), np.bool_)
    work = new_workspace(graph, np.int16 if decoder == "min-sum" else np.float32)
    # Between chunks, Python can see Ctrl-C.
    for chunk in row_chunks(*rows.shape):
        frames = as_float_rows(rows[chunk])
        results = bits[chunk], iterations[chunk], parity_ok[chunk]
        if not decode_frames(graph, work, frames, max_iterations, early_stop, *results):
            refuse_nan(llrs)
    return bits, iterations, parity_ok
