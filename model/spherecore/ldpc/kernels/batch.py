"""Decoding a batch with the kernel."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Bits, Flags, Integers, row_chunks
from spherecore.ldpc.graph import Graph
from spherecore.ldpc.kernels.frames import decode_frames
from spherecore.ldpc.kernels.workspace import workspace_for
from spherecore.ldpc.llrs import as_float_rows, refuse_nan
from spherecore.ldpc.widths import MinSum


def decode(
    graph: Graph,
    message_bits: int,
    llrs: NDArray[Any],
    widths: MinSum | None,
    max_iterations: int,
    early_stop: bool,
) -> tuple[Bits, Integers, Flags]:
    """The compiled form of `plain.decode`."""
    rows = llrs.reshape(-1, llrs.shape[-1])
    bits = np.empty((len(rows), message_bits), np.uint8)
    iterations, parity_ok = np.empty(len(rows), np.int64), np.empty(len(rows), np.bool_)
    work = workspace_for(graph, widths)
    # In float32, only a power of two scales an LLR without rounding it.
    needs_float64 = widths is not None and widths.steps_per_llr.bit_count() > 1
    # Between chunks, Python can see Ctrl-C.
    for chunk in row_chunks(*rows.shape):
        frames = as_float_rows(rows[chunk].astype(np.float64) if needs_float64 else rows[chunk])
        results = bits[chunk], iterations[chunk], parity_ok[chunk]
        if not decode_frames(graph, work, frames, max_iterations, early_stop, *results):
            refuse_nan(llrs)
    return bits, iterations, parity_ok
