"""Noisy frames through the Verilated transmitter and receiver, against their model.

The arguments, both optional, are a design and the number of frames.
"""

import operator
import sys
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from assurance.batch import run_batch
from spherecore import Design
from spherecore.link import FixedPointLink
from spherecore.link.fixed_point import to_words
from spherecore_hdl.export.rtl import Rtl, rtl_of
from spherecore_hdl.lib.streams import Packet
from spherecore_hdl.modem.plan import FAULTS
from spherecore_hdl.modem.reference import symbol_packets

# The share of the frames at each distance from the receiver's own SNR, in dB.
_SHARES = {-0.5: 0.1, -0.3: 0.2, 0.0: 0.6, 3.0: 0.1}
_DAMAGED_SHARE = 0.02


@dataclass(frozen=True)
class Stretch:
    name: str
    frames: int
    flagged: int
    iterations: float
    mismatches: int

    def __str__(self) -> str:
        return (
            f"{self.name}: {self.frames:,} frames, {self.flagged:,} flagged, "
            f"{self.iterations:.1f} iterations on average, {self.mismatches:,} mismatches"
        )


def soak_modem(design: Design, frames: int) -> Iterator[Stretch]:
    tx, rx, link = rtl_of(design, "transmitter"), rtl_of(design, "receiver"), FixedPointLink(design)
    data, random = tx.top.stimulus(seed=1), np.random.default_rng(1)
    for offset_db, share in _SHARES.items():
        snr_db = link.snr_db + offset_db
        sent, wrong = _run(tx, data.clean(round(share * frames)))
        symbols = np.array([np.frombuffer(packet.data, "<i2") for packet in sent])
        noise = random.standard_normal(symbols.shape) * link.noise_deviations(snr_db)
        yield _receive(f"{snr_db:.1f} dB", rx, symbol_packets(to_words(symbols + noise)), wrong)

    count = 2 * round(_DAMAGED_SHARE * frames)
    _, wrong = _run(tx, data.hostile(count))
    yield _receive("Every other one damaged", rx, rx.top.stimulus(seed=2).hostile(count), wrong)


def _receive(name: str, rx: Rtl, packets: list[Packet], wrong_before: int) -> Stretch:
    got, wrong = _run(rx, packets)
    iterations = float(np.mean([packet.user >> len(FAULTS) for packet in got]))
    return Stretch(name, len(got), sum(p.bad for p in got), iterations, wrong_before + wrong)


def _run(rtl: Rtl, packets: list[Packet]) -> tuple[list[Packet], int]:
    got, wanted = run_batch(rtl, packets), rtl.top.answer(packets)
    return got, sum(map(operator.ne, got, wanted)) + abs(len(got) - len(wanted))


if __name__ == "__main__":
    source, frames = [*sys.argv[1:], *["pas-3x264", "20000"][len(sys.argv) - 1 :]]
    mismatches = 0
    for stretch in soak_modem(Design.load(source), int(frames)):
        print(stretch, flush=True)
        mismatches += stretch.mismatches
    sys.exit(bool(mismatches))
