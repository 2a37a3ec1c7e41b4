"""How fast the software shaper runs through its public API, beside pyrsess if installed."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from spherecore import Channel, Design, Shaper, TableOptions, ToolError, analyse
from spherecore._support.arrays import Bits
from spherecore._support.progress import Progress, silent

BENCHMARK = Design(block_length=216, message_bits=378, channels=(Channel(ask=8),))

# Batches grow until a call takes this long, which hides the cost of the call itself.
_CALL_SECONDS = 0.01
# Threads share out a batch in parts, and need many of them to stay evenly busy.
_THREADED_CALL_SECONDS = 0.1
_MAX_BATCH_BITS = 1 << 26
_ROUNDS = 20


@dataclass(frozen=True)
class Speed:
    """Message bits per second."""

    shape_mbit_per_s: float
    deshape_mbit_per_s: float


@dataclass(frozen=True)
class ShaperSpeed(Speed):
    """One line of the benchmark. The ratios are None without pyrsess."""

    name: str
    threads: int
    shape_times_pyrsess: float | None
    deshape_times_pyrsess: float | None


def measure_model_speed(
    threads: int = 1, progress: Progress = silent, design: Design | None = None
) -> list[ShaperSpeed]:
    """Time `design`, or else BENCHMARK with each kind of table and pyrsess if it is there.

    One thread is timed by its CPU time, and several by the clock on the wall.
    """
    designs = _benchmarks() if design is None else {design.name: design}
    progress("Preparing the shapers")
    trials: dict[tuple[str, int], _Trial] = {}
    for count in sorted({1, threads}):
        shapers = {name: Shaper(each, threads=count) for name, each in designs.items()}
        trials |= {(name, count): _trial_of_bits(each, count) for name, each in shapers.items()}
        trials |= {
            (f"{name}, bytes", count): _trial_of_bytes(each, count)
            for name, each in shapers.items()
        }
    if design is None and find_spec("pyrsess") is not None:
        trials["pyrsess", 1] = _trial_of_pyrsess()
    # Taking turns gives each the same chance of a quiet moment.
    for done in range(_ROUNDS):
        progress("Timing the shapers", done / _ROUNDS)
        for trial in trials.values():
            trial.run()
    return _beside_pyrsess({key: trial.speed for key, trial in trials.items()})


def _benchmarks() -> dict[str, Design]:
    return {
        "exact": BENCHMARK,
        "16-bit mantissa": BENCHMARK.replace(table=TableOptions(mantissa_bits=16)),
        "steered": Design.load(Path(__file__).with_name("benchmark-steered.toml")),
    }


class _Trial:
    """A round trip on a batch of random messages, and the best times that it has had.

    `as_messages` and `as_blocks` put the inputs of the two calls in their form, untimed.
    """

    def __init__(
        self,
        shape: Callable[[Any], Any],
        deshape: Callable[[Any], Any],
        message_bits: int,
        threads: int = 1,
        as_messages: Callable[[Bits], Any] = np.asarray,
        as_blocks: Callable[[Any], Any] = np.asarray,
    ) -> None:
        self._calls = shape, deshape
        self._clock = time.thread_time if threads == 1 else time.perf_counter
        long_enough = _CALL_SECONDS if threads == 1 else _THREADED_CALL_SECONDS
        # Eight messages are whole bytes.
        blocks = 8
        # The first call also compiles or loads whatever the shaper needs.
        deshape(as_blocks(shape(as_messages(_messages(blocks, message_bits)))))
        while True:
            self._bits = blocks * message_bits
            messages = as_messages(_messages(blocks, message_bits))
            self._inputs = messages, as_blocks(shape(messages))
            self._best = [np.inf, np.inf]
            self.run()
            if min(self._best) >= long_enough or 2 * self._bits > _MAX_BATCH_BITS:
                break
            blocks *= 2

    def run(self) -> None:
        for index, (call, batch) in enumerate(zip(self._calls, self._inputs, strict=True)):
            start = self._clock()
            result = call(batch)
            seconds = self._clock() - start
            # A coarse clock may not tick at all in a short call.
            self._best[index] = min(self._best[index], max(seconds, 1e-9))
        sent = self._inputs[0]
        if not (result == sent if isinstance(sent, bytes) else np.array_equal(result, sent)):
            raise ToolError("a shaper returns wrong messages, so its speed means nothing")

    @property
    def speed(self) -> Speed:
        return Speed(*(self._bits / seconds / 1e6 for seconds in self._best))


def _trial_of_bits(shaper: Shaper, threads: int) -> _Trial:
    k = shaper.message_bits
    return _Trial(shaper.shape, partial(shaper.deshape, message_bits=k), k, threads)


def _trial_of_bytes(shaper: Shaper, threads: int) -> _Trial:
    k = shaper.message_bits
    deshape = partial(shaper.deshape_bytes, message_bits=k)
    return _Trial(shaper.shape_bytes, deshape, k, threads, lambda bits: np.packbits(bits).tobytes())


def _trial_of_pyrsess() -> _Trial:
    import pyrsess

    analysis = analyse(BENCHMARK)
    peer = pyrsess.ESS(int(analysis.max_energy), BENCHMARK.block_length, BENCHMARK.channels[0].ask)
    # It is faster on lists than on arrays.
    as_lists = np.ndarray.tolist
    return _Trial(
        peer.multi_encode, peer.multi_decode, analysis.message_bits, 1, as_lists, as_lists
    )


def _messages(blocks: int, message_bits: int) -> Bits:
    data = np.frombuffer(np.random.default_rng(0).bytes(blocks * message_bits // 8), np.uint8)
    return np.unpackbits(data).reshape(blocks, message_bits)


def _beside_pyrsess(speeds: Mapping[tuple[str, int], Speed]) -> list[ShaperSpeed]:
    peer = speeds.get(("pyrsess", 1))
    return [
        ShaperSpeed(
            speed.shape_mbit_per_s,
            speed.deshape_mbit_per_s,
            name,
            threads,
            speed.shape_mbit_per_s / peer.shape_mbit_per_s if peer else None,
            speed.deshape_mbit_per_s / peer.deshape_mbit_per_s if peer else None,
        )
        for (name, threads), speed in speeds.items()
    ]
