"""A `FixedPointLink` whose work is done by the generated Verilog, in cocotb."""

import numpy as np
from numpy.typing import ArrayLike

from spherecore import Design, ToolError
from spherecore._support.arrays import Bits, Integers
from spherecore.link import FixedPointLink, Reception
from spherecore.link.converters import Words
from spherecore_hdl.export.delivery import rtl_of
from spherecore_hdl.lib.streams import Packet
from spherecore_hdl.modem.plan import FAULTS
from spherecore_hdl.modem.reference import data_packets, symbol_packets
from spherecore_sim.rtl.checks import record, scene_of
from spherecore_sim.rtl.scenes import Simulator


class RtlModem(FixedPointLink):
    """Each call starts a simulator, so give it whole batches, as [frames, length]."""

    def __init__(self, design: Design, simulator: Simulator = "verilator") -> None:
        super().__init__(design)
        self._cores = design.replace(hardware=design.hardware.replace(bus_bits=None))
        self._simulator = simulator

    def to_symbols(self, bits: ArrayLike) -> Words:
        rows, users = self._run("transmitter", data_packets(np.asarray(bits, np.uint8)))
        if users.any():
            raise ToolError("the transmitter's Verilog flagged a well-formed packet")
        return rows.view("<i2")

    def from_samples(self, samples: ArrayLike, *, compiled: bool = True) -> Reception:
        rows, users = self._run("receiver", symbol_packets(np.asarray(samples, np.int16)))
        bad, framing, *faults = (users >> bit & 1 == 1 for bit in range(1 + len(FAULTS)))
        if framing.any() or (bad != np.any(faults, axis=0)).any():
            raise ToolError("the receiver's Verilog set a flag that does not fit its checks")
        data = np.unpackbits(rows, axis=1)[:, -self.data_bits :]
        return Reception(data, users >> 1 + len(FAULTS), *(~fault for fault in faults))

    def _run(self, core: str, packets: list[Packet]) -> tuple[Bits, Integers]:
        scenes = [scene_of("batch", packets)]
        (recording,) = record(rtl_of(self._cores, core), scenes, 1, self._simulator)
        if recording.violations:
            raise ToolError(f"the {core}'s Verilog failed: {recording.violations[0]}")
        rows = np.array([np.frombuffer(data, np.uint8) for data, _ in recording.packets])
        return rows, np.array([users[0] for _, users in recording.packets])
