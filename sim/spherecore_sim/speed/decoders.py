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
from spherecore.ldpc import Decoder, MinSum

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
# Lifting sizes of base graph 1, each with the frames in a call.
_WIDTH_CASES = (120, 64), (384, 20), (20, 1)
_WIDTH_RUNS = 40

_Llrs = NDArray[np.float32]


@dataclass(frozen=True)
class DecoderSpeed:
    """Message bits decoded per second of CPU time. `times_sionna` is None without Sionna."""

    name: str
    mbit_per_s: float
    times_sionna: float | None


@dataclass(frozen=True)
class WidthSpeed:
    """Microseconds of CPU time for a frame, with "min-sum" and with `MinSum.narrow()`."""

    lifting_size: int
    frames_per_call: int
    wide_us: float
    narrow_us: float


def measure_ldpc_speed(progress: Progress = silent) -> list[DecoderSpeed]:
    """Time sum-product, min-sum and, if it is there, Sionna, from the sent bits' LLRs to messages.

    Each runs all its iterations on every frame, and its best of several runs counts.
    """
    messages, llrs = _transmit(CODE, _FRAMES)
    speeds = {
        name: _mbit_per_s(name, partial(_decode, CODE, llrs, name), messages, progress)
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


def measure_width_speed(progress: Progress = silent) -> list[WidthSpeed]:
    """Time min-sum with 12-bit and with 8-bit posteriors in turn, as `measure_ldpc_speed` does."""
    speeds = []
    for size, frames in _WIDTH_CASES:
        progress(f"Timing min-sum's widths at Z = {size}")
        code = NrLdpc(CODE.base_graph, size)
        messages, llrs = _transmit(code, frames)
        calls = [partial(_decode, code, llrs, widths) for widths in (MinSum(), MinSum.narrow())]
        for decode in calls:
            _check("min-sum", decode, messages)
        seconds = np.min([list(map(_seconds, calls)) for _ in range(_WIDTH_RUNS)], axis=0)
        speeds.append(WidthSpeed(size, frames, *(1e6 * seconds / frames).tolist()))
    return speeds


def _transmit(code: NrLdpc, frames: int) -> tuple[Bits, _Llrs]:
    """Messages, and their LLRs at the rate of `CODE`."""
    rng = np.random.default_rng(0)
    messages = rng.integers(2, size=(frames, code.message_bits), dtype=np.uint8)
    length = SENT_BITS * code.lifting_size // CODE.lifting_size
    symbols = 1.0 - 2.0 * code.rate_match(code.encode(messages), length)
    received = rng.normal(symbols, _NOISE_VARIANCE**0.5)
    return messages, (2 / _NOISE_VARIANCE * received).astype(np.float32)


def _decode(code: NrLdpc, llrs: _Llrs, decoder: Decoder | MinSum) -> Bits:
    return code.decode(code.rate_recover(llrs), decoder, ITERATIONS, early_stop=False).bits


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
    _check(name, decode, messages)
    seconds = []
    for run in range(_RUNS):
        seconds.append(_seconds(decode))
        progress(activity, (run + 1) / _RUNS)
    return messages.size / min(seconds) / 1e6


def _check(name: str, decode: Callable[[], NDArray[Any]], messages: Bits) -> None:
    """This first run also compiles or loads whatever the decoder needs."""
    if not np.array_equal(decode(), messages):
        raise ToolError(f"the {name} decoder returns wrong messages, so its speed means nothing")


def _seconds(decode: Callable[[], object]) -> float:
    start = time.thread_time()
    decode()
    return time.thread_time() - start
