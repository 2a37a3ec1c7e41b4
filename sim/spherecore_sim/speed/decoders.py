"""How fast the LDPC decoders run on one thread, beside Sionna's where it is installed."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from spherecore import NrLdpc, ToolError
from spherecore._support.arrays import Bits
from spherecore._support.progress import Progress, silent
from spherecore.ldpc import Decoder

# The longest code of the paper: K = 2640 at rate 5/6.
CODE = NrLdpc(base_graph=1, lifting_size=120)
SENT_BITS = 3168
ITERATIONS = 20

_FRAMES = 512
# Sionna is fastest near this batch size.
_SIONNA_FRAMES = 16
# Eb/N0 is 4.8 dB, where every frame decodes, so a wrong answer cannot pass as a fast one.
_NOISE_VARIANCE = 0.2
_RUNS = 7

_Llrs = NDArray[np.float32]


@dataclass(frozen=True)
class DecoderSpeed:
    """Message bits decoded per second of CPU time. `times_sionna` is None without Sionna."""

    name: str
    mbit_per_s: float
    times_sionna: float | None


def measure_ldpc_speed(progress: Progress = silent) -> list[DecoderSpeed]:
    """Time sum-product, min-sum and, if it is there, Sionna, from the sent bits' LLRs to messages.

    Each runs all its iterations on every frame, and its best of several runs counts.
    """
    rng = np.random.default_rng(0)
    messages = rng.integers(2, size=(_FRAMES, CODE.message_bits), dtype=np.uint8)
    symbols = 1.0 - 2.0 * CODE.rate_match(CODE.encode(messages), SENT_BITS)
    received = rng.normal(symbols, _NOISE_VARIANCE**0.5)
    llrs = (2 / _NOISE_VARIANCE * received).astype(np.float32)

    speeds = {
        name: _mbit_per_s(name, partial(_decode, llrs, name), messages, progress)
        for name in get_args(Decoder)
    }
    sionna = None
    if _has_sionna_2():
        few = slice(_SIONNA_FRAMES)
        sionna = speeds["Sionna"] = _sionna_mbit_per_s(llrs[few], messages[few], progress)
    return [
        DecoderSpeed(name, speed, None if sionna is None else speed / sionna)
        for name, speed in speeds.items()
    ]


def _decode(llrs: _Llrs, decoder: Decoder) -> Bits:
    return CODE.decode(CODE.rate_recover(llrs), decoder, ITERATIONS, early_stop=False).bits


def _has_sionna_2() -> bool:
    """Earlier versions run on TensorFlow, with another interface."""
    try:
        import sionna
    except ImportError:
        return False
    return getattr(sionna, "__version__", "").startswith("2.")


def _sionna_mbit_per_s(llrs: _Llrs, messages: Bits, progress: Progress) -> float:
    progress("Loading Sionna")
    import torch
    from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder

    encoder = LDPC5GEncoder(CODE.message_bits, SENT_BITS, device="cpu")
    decoder = LDPC5GDecoder(encoder, num_iter=ITERATIONS, device="cpu")
    # Sionna's LLRs have the other sign.
    logits = torch.from_numpy(-llrs)
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.inference_mode():
            return _mbit_per_s("Sionna", lambda: decoder(logits).numpy(), messages, progress)
    finally:
        torch.set_num_threads(threads)


def _mbit_per_s(
    name: str, decode: Callable[[], NDArray[Any]], messages: Bits, progress: Progress
) -> float:
    activity = f"Timing the LDPC decoder: {name}"
    progress(activity, 0)
    # This first run also compiles or loads whatever the decoder needs.
    if not np.array_equal(decode(), messages):
        raise ToolError(f"the {name} decoder returns wrong messages, so its speed means nothing")
    seconds = []
    for run in range(_RUNS):
        start = time.thread_time()
        decode()
        seconds.append(time.thread_time() - start)
        progress(activity, (run + 1) / _RUNS)
    return messages.size / min(seconds) / 1e6
