"""A `Shaper` whose work is done by the generated Verilog, in cocotb."""

from functools import cached_property
from typing import Any

import numpy as np

from spherecore import Design, Shaper, ToolError
from spherecore._support.arrays import Flags, Octets
from spherecore.codebook import Kernel
from spherecore_hdl.export.delivery import rtl_of
from spherecore_hdl.shaping.reference import Reference
from spherecore_sim.rtl.checks import record
from spherecore_sim.rtl.scenes import Scene, Simulator


class RtlShaper(Shaper):
    """Each call starts a simulator, so give it whole batches."""

    def __init__(self, design: Design, *, simulator: Simulator = "verilator") -> None:
        super().__init__(design)
        self._simulator = simulator

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.design,), {"_simulator": self._simulator}

    @cached_property
    def _kernel(self) -> Kernel:
        return _RtlKernel(Reference(self.design), self._simulator)


class _RtlKernel:
    def __init__(self, reference: Reference, simulator: Simulator) -> None:
        self._reference, self._simulator = reference, simulator

    def shape(self, data: Octets, message_bits: int, amplitudes: Octets) -> None:
        bits = np.unpackbits(data, count=len(amplitudes) * message_bits).reshape(-1, message_bits)
        amplitudes[:], _ = self._run("shaper", self._reference.pack(bits), message_bits)

    def deshape(self, amplitudes: Octets, message_bits: int) -> tuple[Octets, Flags]:
        messages, valid = self._run("deshaper", amplitudes, message_bits)
        return np.packbits(np.unpackbits(messages, axis=1)[:, -message_bits:]), valid

    def _run(self, core: str, rows: Octets, message_bits: int) -> tuple[Octets, Flags]:
        rate = self._reference.shaper.rates.index(message_bits)
        scene = Scene("batch", [(row.tobytes(), rate) for row in rows])
        # Each block needs a flag of its own, which a bus would blur.
        design = self._reference.shaper.design
        rtl = rtl_of(design.replace(hardware=design.hardware.replace(bus_bits=None)), core)
        (recording,) = record(rtl, [scene], 1, self._simulator)
        if recording.violations:
            raise ToolError(f"the {core}'s Verilog failed: {recording.violations[0]}")
        results = np.array([np.frombuffer(data, np.uint8) for data, _ in recording.packets])
        return results, np.array([not users[0] & 1 for _, users in recording.packets])
