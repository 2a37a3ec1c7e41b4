"""The cocotb bench: it plays scenes to one core, records the output, and polices AXI4-Stream."""

import logging
import pickle
from itertools import count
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
        self._payload = dut.m_axis_tdata, dut.m_axis_tlast, dut.m_axis_tuser
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)

    async def start(self) -> None:
        dut = self._dut
        dut.rst.value, dut.s_axis_tvalid.value, dut.m_axis_tready.value = 1, 0, 0
        Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)
        await self._edge
        self._source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst)
        self._sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst)
        await self._reset()

    async def play(self, scene: Scene, *, drain: bool) -> Recording:
        for data, user in scene.packets:
            self._source.send_nowait(AxiStreamFrame(data, tuser=user))
        recording = Recording()
        if violation := await self._watch(scene, recording, drain):
            recording.violations.append(violation)
        # The sink sees each clock edge after the watcher does.
        await self._edge
        while not self._sink.empty():
            frame = self._sink.recv_nowait(compact=False)
            recording.packets.append((bytes(frame.tdata), frame.tuser))
        if scene.reset_after is not None:
            self._source.clear()
            await self._reset()
            self._sink.clear()
        return recording

    async def _reset(self) -> None:
        self._dut.rst.value = 1
        await self._edge
        self._dut.rst.value = 0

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
            done = len(recording.packet_ends) == len(scene.packets)
            if payload and done:
                return f"a beat follows the last block, at clock {clock}"
            if payload and not held:
                quiet_since = clock
                if recording.first_output is None:
                    recording.first_output = clock
                if payload[1]:
                    recording.packet_ends.append(clock)
                    done = len(recording.packet_ends) == len(scene.packets)

            waited = clock - max(quiet_since, scene.blocked_clocks) > self._timeout_clocks
            cut = held and clock >= cut_from + _SINK_CLOCKS
            if cut or (done and (waited or not drain)):
                return None
            # A core that sends beats without a tlast never goes quiet.
            if waited or clock > self._longest(scene):
                return f"only {len(recording.packet_ends)} of {len(scene.packets)} blocks came out"
        raise AssertionError

    def _longest(self, scene: Scene) -> int:
        return scene.blocked_clocks + 4 * self._timeout_clocks * (len(scene.packets) + 1)
