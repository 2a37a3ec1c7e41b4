"""How many frames a second `fer` simulates on one thread, from random data to counted errors."""

import time
from dataclasses import dataclass
from functools import partial
from typing import get_args

from spherecore import Design, ToolError
from spherecore._support.progress import Progress, silent
from spherecore.ldpc import Decoder
from spherecore_sim.fer import FerSettings, simulate_fer

# The paper's longest frame, a little past the SNR at which one in a hundred fails.
DESIGN = "jess-3x44"
BLOCK_LENGTH = 264
SNR_DB = 19.5

_FRAMES = 1024
_RUNS = 7
_MOST_FER = 0.05


@dataclass(frozen=True)
class LinkSpeed:
    """Frames for each second of CPU time."""

    decoder: str
    frames_per_s: float


def measure_link_speed(progress: Progress = silent) -> list[LinkSpeed]:
    """Time `simulate_fer` with each decoder. They take turns, and each one's best run counts."""
    link = partial(FerSettings, design=Design.load(DESIGN), block_length=BLOCK_LENGTH)
    seconds: dict[Decoder, list[float]] = {decoder: [] for decoder in get_args(Decoder)}
    for run in range(_RUNS):
        progress("Timing the link", run / _RUNS)
        for decoder, times in seconds.items():
            settings, start = link(decoder=decoder), time.thread_time()
            results = simulate_fer(
                settings, [SNR_DB], errors=_FRAMES, max_frames=_FRAMES, workers=1
            )
            times.append(time.thread_time() - start)
            if results.points[0].fer > _MOST_FER:
                raise ToolError(f"the link loses frames with {decoder}, so its speed means nothing")
    return [LinkSpeed(decoder, _FRAMES / min(times)) for decoder, times in seconds.items()]
