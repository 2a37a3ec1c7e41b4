"""The cocotb bench: it plays scenes to one core, records the output, and polices AXI4-Stream."""

import logging
import pickle
from itertools import compress, count, repeat
from math import inf
from pathlib import Path
from random import Random
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from spherecore_sim.rtl.scenes import RECORDINGS_FILE, SCENES_FILE, Recording, Scene, Script

# From a pause of the sink until tready is surely low.
_SINK_CLOCKS = 2


@cocotb.test()
async def play_scenes(dut: Any) -> None:
    script: Script = pickle.loads(Path(SCENES_FILE).read_bytes())
    bench, recordings = _Bench(dut, script), []
    await bench.start()
    for scene in script.scenes:
        recordings.append(await bench.play(scene, drain=scene is script.scenes[-1]))
        if recordings[-1].violations:
            break
    Path(RECORDINGS_FILE).write_bytes(pickle.dumps(recordings))


class _Bench:
    def __init__(self, dut: Any, script: Script) -> None:
        self._dut, self._timeout_clocks, self._random = (
            dut,
            script.timeout_clocks,
            Random(script.seed),
        )
        self._edge = RisingEdge(dut.clk)
        self._reset_port, self._active = getattr(dut, script.reset_port), script.reset_active
        members = (f"m_axis_t{member}" for member in ("data", "last", "user", "keep"))
        self._payload = [getattr(dut, port) for port in members if hasattr(dut, port)]
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)

    async def start(self) -> None:
        dut = self._dut
        self._reset_port.value, dut.s_axis_tvalid.value, dut.m_axis_tready.value = (
            self._active,
            0,
            0,
        )
        Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)
        await self._edge
        timing = dut.clk, self._reset_port, bool(self._active)
        self._source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), *timing)
        self._sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), *timing)
        await self._reset()

    async def play(self, scene: Scene, *, drain: bool) -> Recording:
        for data, user in scene.packets:
            # Bytes that tkeep leaves out hold ones, which must not be taken for data.
            spare = -len(data) % self._source.byte_lanes
            keep = [1] * len(data) + [0] * spare
            self._source.send_nowait(AxiStreamFrame(data + b"\xff" * spare, keep, tuser=user))
        recording = Recording()
        if violation := await self._watch(scene, recording, drain):
            recording.violations.append(violation)
        # The sink sees each clock edge after the watcher does.
        await self._edge
        while not self._sink.empty():
            frame = self._sink.recv_nowait(compact=False)
            kept = bytes(compress(frame.tdata, frame.tkeep or repeat(1)))
            recording.packets.append((kept, frame.tuser))
        # A busy core may not be ready anyway, so a drained one is reset too.
        if scene.reset_after is not None or drain:
            self._source.clear()
            await self._reset()
            if self._dut.s_axis_tready.value != 0:
                recording.violations.append("s_axis_tready is not low in the first clock of reset")
            self._sink.clear()
        return recording

    async def _reset(self) -> None:
        self._reset_port.value = self._active
        await self._edge
        self._reset_port.value = 1 - self._active

    async def _watch(self, scene: Scene, recording: Recording, drain: bool) -> str | None:
        """Run a scene to its end, or to the first broken rule, which it returns."""
        dut, chance = self._dut, self._random.random
        held, valid, quiet_since = None, False, 0
        cut_from = inf if scene.reset_after is None else scene.reset_after
        for clock in count():
            self._source.pause = chance() < scene.gaps
            self._sink.pause = (
                not scene.blocked_clocks <= clock < cut_from
                or chance() < scene.stalls
                or (scene.ready_waits_for_valid and not valid)
            )
            await self._edge
            handshakes = dut.s_axis_tready.value, dut.m_axis_tvalid.value
            if not all(value.is_resolvable for value in handshakes):
                return f"s_axis_tready or m_axis_tvalid is X at clock {clock}"
            ready, valid = map(bool, handshakes)
            if ready and dut.s_axis_tvalid.value:
                quiet_since = clock
                if recording.first_input is None:
                    recording.first_input = clock

            payload = [signal.value for signal in self._payload] if valid else None
            if payload and not all(value.is_resolvable for value in payload):
                return f"the output is X at clock {clock}"
            if held and payload != held:
                return f"m_axis changed during a stall, at clock {clock}"
            held = None if dut.m_axis_tready.value else payload
            done = len(recording.packet_ends) == scene.owed
            if payload and done:
                return f"a beat follows the last block, at clock {clock}"
            if payload and not held:
                quiet_since = clock
                recording.output_clocks.append(clock)
                if payload[1]:
                    recording.packet_ends.append(clock)
                    done = len(recording.packet_ends) == scene.owed

            waited = clock - max(quiet_since, scene.blocked_clocks) > self._timeout_clocks
            cut = held and clock >= cut_from + _SINK_CLOCKS
            if cut or (done and (waited or not drain)):
                return None
            # A core that sends beats without a tlast never goes quiet.
            if waited or clock > self._longest(scene):
                return f"only {len(recording.packet_ends)} of {scene.owed} blocks came out"
        raise AssertionError

    def _longest(self, scene: Scene) -> int:
        return scene.blocked_clocks + 4 * self._timeout_clocks * (
            max(len(scene.packets), scene.owed) + 1
        )
