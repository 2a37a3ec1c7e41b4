"""The kernels run unchecked, so here each array of values borders on a page that faults."""

import ctypes
import mmap
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from spherecore import NrLdpc
from spherecore.ldpc import MinSum
from spherecore.ldpc.graph import LIFTING_SETS
from spherecore.ldpc.kernels import workspace


def fenced_zeros(rows, width, dtype, overhang):
    """Zeros that end `overhang` bytes into a forbidden page; for None, they start after one."""
    page, size = mmap.PAGESIZE, rows * width * np.dtype(dtype).itemsize
    room = size + -size % page
    raw = np.frombuffer(mmap.mmap(-1, room + 2 * page), np.uint8)
    for fence in (0, page + room):
        address = ctypes.c_void_p(raw.ctypes.data + fence)
        assert ctypes.CDLL(None).mprotect(address, ctypes.c_size_t(page), 0) == 0
    start = page if overhang is None else page + room - size + overhang
    return raw[start : start + size].view(dtype).reshape(rows, width)


def decode_every_size(overhang):
    workspace.aligned_zeros = lambda *shape: fenced_zeros(*shape, overhang)
    workspace._kept_workspace.cache_clear()
    rng = np.random.default_rng(1)
    for code in [NrLdpc(base_graph, size) for base_graph in (1, 2) for size in LIFTING_SETS]:
        # Noise, and a codeword, whose parity check runs to its end.
        llrs = [rng.normal(0, 9, code.codeword_bits), np.ones(code.codeword_bits)]
        for decoder in ("sum-product", "min-sum", MinSum.narrow()):
            assert code.decode(llrs, decoder, 3).parity_ok.tolist() == [False, True]


def exit_status(*overhangs, **settings):
    command = [sys.executable, __file__, *map(str, overhangs)]
    return subprocess.run(command, env=os.environ | settings, check=False).returncode


def test_no_size_makes_a_kernel_leave_its_arrays():
    assert exit_status("start", 0) == 0


@pytest.mark.slow
def test_no_vector_leaves_its_row():
    assert exit_status(0, NUMBA_BOUNDSCHECK="1") == 0


def test_the_fence_catches_an_overrun():
    assert -exit_status(4) in (signal.SIGSEGV, signal.SIGBUS)


if __name__ == "__main__":
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    for argument in sys.argv[1:]:
        decode_every_size(None if argument == "start" else int(argument))
