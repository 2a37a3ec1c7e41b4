# amaranth: UnusedElaboratable=no
"""The decoder's parts, joined."""

import numpy as np
from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import Component, In, Out

from spherecore._support.arguments import as_whole
from spherecore.ldpc import CodeBlock, MinSum
from spherecore.ldpc.block import as_block
from spherecore.ldpc.widths import as_min_sum
from spherecore.rom_plan import bits_for
from spherecore_hdl.ldpc.columns import Loader, Unloader
from spherecore_hdl.ldpc.decoder.checker import Checker
from spherecore_hdl.ldpc.decoder.datapath import Datapath
from spherecore_hdl.ldpc.decoder.dispatcher import BUFFERS, Dispatcher, outcome_layout
from spherecore_hdl.ldpc.decoder.intake import Intake
from spherecore_hdl.ldpc.decoder.schedule import SLOTS, Schedule
from spherecore_hdl.lib.counters import Cycle
from spherecore_hdl.lib.logic import delayed_valid, register
from spherecore_hdl.lib.program import FETCH_CLOCKS, Playlist, fetch
from spherecore_hdl.lib.regrouper import in_beats


class Decoder(Component):
    """Channel values in, messages out, as `block.decode` gives them.

    Frames are counted, and leave in order. Lane 0 is the lowest and the earliest.

    Args:
        block: The code, and which of its bits are sent.
        widths: The decoder's numbers.
        max_iterations: The limit for each frame.
        value_lanes: The values in an input beat. Spare lanes of a frame's last beat are ignored.
        message_lanes: The bits of an output beat. Spare lanes are 0.
        early_stop: Whether a frame ends as soon as its parity holds.
        blanks_first: Whether the output's spare lanes lie at the start of a frame.

    Attributes:
        i: In. A stream of values in the order of `block.positions`: each has `channel_bits` in
            two's complement, and is within ±`channel_limit`.
        o: Out. A stream of `data`, `last`, and on every beat `iterations` and `parity_ok`.
        iteration_clocks: The clocks in which two frames go through one iteration.
        period: The most clocks from one frame to the next, on average, at full rate.
        latency: The most clocks from a frame's first beat to its first output, in an idle core.
    """

    def __init__(
        self,
        block: CodeBlock,
        widths: MinSum,
        max_iterations: int,
        value_lanes: int,
        message_lanes: int,
        early_stop: bool = True,
        *,
        blanks_first: bool = False,
    ) -> None:
        max_iterations = as_whole("max_iterations", max_iterations, 1)
        value_lanes = as_whole("value_lanes", value_lanes, 1)
        message_lanes = as_whole("message_lanes", message_lanes, 1)
        code, widths = as_block(block).code, as_min_sum(widths)
        size = code.lifting_size
        self._schedule = schedule = Schedule(block)
        self._intake = Intake(block, widths, value_lanes, schedule.columns)
        self._dispatcher = Dispatcher(max_iterations, bool(early_stop))
        tickets, outcome = self._dispatcher.reading.shape(), outcome_layout(max_iterations)
        self._datapath = Datapath(code, widths, schedule, tickets)
        self._checker = Checker(size, schedule, tickets)

        # The regrouper also undoes the rotation in which each column was left.
        columns, bits = np.divmod(np.arange(code.message_bits), size)
        rotations = np.array([schedule.rotations[column] for column in range(columns[-1] + 1)])
        places = columns * size + (bits - rotations[columns]) % size
        beats = in_beats(places, message_lanes, blanks_first=blanks_first)
        self._unloader = Unloader(
            "decoded", range(len(rotations)), beats, size, bits_for(2 * BUFFERS - 1), outcome.size
        )
        beat = data.StructLayout({"data": message_lanes, "last": 1} | outcome.members)
        values = stream.Signature(value_lanes * widths.channel_bits)
        super().__init__({"i": In(values), "o": Out(stream.Signature(beat))})

        self.iteration_clocks = schedule.period
        self.period = self.period_at(max_iterations)
        loading = Playlist.START_CLOCKS + self._intake.period + self._intake.latency + 2
        # A frame waits up to one run for its slot, which stands in for its last iteration here.
        decoding = max_iterations * schedule.period + schedule.verdict_clocks + Dispatcher.LATENCY
        self.latency = loading + decoding + self._unloader.latency

    def period_at(self, iterations: float) -> int:
        """Work out the clocks from one frame to the next, at full rate.

        Args:
            iterations: How many a frame runs. One that stops early runs one more than it reports.

        Returns:
            The clocks, which the input and the output may set too.
        """
        decoding = -int(-iterations * self.iteration_clocks // SLOTS)
        return max(self._intake.period, decoding, self._unloader.period + 1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        schedule = self._schedule
        m.submodules.intake = intake = self._intake
        m.submodules.loader = loader = Loader(schedule.columns, BUFFERS)
        m.submodules.dispatcher = dispatcher = self._dispatcher
        m.submodules.datapath = datapath = self._datapath
        m.submodules.checker = checker = self._checker
        m.submodules.unloader = unloader = self._unloader
        m.submodules.clock = clock = Cycle(schedule.period)
        m.submodules.oldest = oldest = Cycle(BUFFERS)
        wiring.connect(m, wiring.flipped(self.i), intake.i)

        running = delayed_valid(m, Value.cast(1), FETCH_CLOCKS, "running")
        events = fetch(m, "events", schedule.events, clock.index)
        m.d.comb += [
            clock.step.eq(1),
            intake.room.eq(loader.room),
            loader.claim.eq(intake.claim),
            loader.write.eq(intake.o.valid),
            datapath.load.enable.eq(register(m, intake.o.valid, "loads")),
            datapath.load.address.eq(register(m, loader.address, "load_address")),
            datapath.load.word.eq(register(m, intake.o.payload, "load_word")),
            dispatcher.events.eq(Mux(running, events, 0)),
            dispatcher.waiting.eq(loader.waiting),
            loader.take.eq(dispatcher.take),
            datapath.read.eq(fetch(m, "reads", schedule.reads, clock.index)),
            datapath.reading.eq(dispatcher.reading),
            datapath.write.eq(fetch(m, "writes", schedule.writes, clock.index)),
            datapath.writing.eq(dispatcher.writing),
            checker.decisions.eq(datapath.decisions),
            checker.check.eq(fetch(m, "checks", schedule.checks, clock.index)),
            checker.checking.eq(dispatcher.checking),
            dispatcher.parity_ok.eq(checker.parity_ok),
            unloader.valid.eq(dispatcher.o.valid),
            unloader.buffer.eq(Cat(oldest.index, dispatcher.o.p.iterations[0])),
            unloader.tag.eq(dispatcher.o.payload),
            checker.address.eq(unloader.address),
            unloader.word.eq(checker.word),
            *(e.eq(unloader.release) for e in (dispatcher.o.ready, oldest.step, loader.release)),
            self.o.valid.eq(unloader.o.valid),
            self.o.payload.eq(unloader.o.payload),
            unloader.o.ready.eq(self.o.ready),
        ]
        return m
