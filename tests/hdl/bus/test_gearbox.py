"""Both gearboxes around a core that only hands its packets on, for widths of every kind."""

from dataclasses import dataclass
from random import Random

import pytest
from amaranth import Module
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import Component, In, Out

from hardware import SMALL, with_hardware
from spherecore_hdl.bus.spec import on_its_bus
from spherecore_hdl.export.trace import trace
from spherecore_hdl.lib.counters import Cycle
from spherecore_hdl.lib.streams import Field, Packet, PacketFormat
from spherecore_hdl.spec import CoreSpec
from spherecore_hdl.stimulus import Stimulus


class Relay(Component):
    """After each packet, it takes no beat for `rest` clocks."""

    def __init__(self, packets, rest):
        super().__init__(
            {"i": In(packets.stream(flagged=False)), "o": Out(packets.stream(flagged=True))}
        )
        self._depth, self._rest = 2 * packets.beats + 4, rest

    def elaborate(self, platform):
        m = Module()
        width = len(self.i.payload.as_value())
        m.submodules.queue = queue = SyncFIFOBuffered(width=width, depth=self._depth)
        m.submodules.rest = rest = Cycle(self._rest + 1)
        m.d.comb += [
            self.i.ready.eq(queue.w_rdy & rest.first),
            rest.step.eq(~rest.first | self.i.valid & self.i.ready & self.i.p.last),
            queue.w_en.eq(self.i.valid & rest.first),
            queue.w_data.eq(self.i.payload),
            queue.r_en.eq(self.o.ready),
            self.o.valid.eq(queue.r_rdy),
            self.o.payload.eq(queue.r_data),
        ]
        return m


class Numbers(Stimulus):
    def clean(self, blocks):
        users = [self._below(1 << self._inputs.user_bits) for _ in range(blocks)]
        size, drawn = self._inputs.packet_bytes, self._random.bytes
        numbers = [int.from_bytes(drawn(size)) % (1 << self._inputs.bits_of(u)) for u in users]
        return [Packet(n.to_bytes(size), u) for n, u in zip(numbers, users, strict=True)]


@dataclass(frozen=True)
class RelaySpec(CoreSpec):
    packets: PacketFormat
    rest: int
    name, purpose, packet_amplitudes = "relay", "hands packets on.", 1
    inputs = outputs = property(lambda self: self.packets)
    latency = property(lambda self: self.packets.beats + 2)
    period = property(lambda self: self.packets.beats + self.rest)
    packet_bits = property(lambda self: max(self.packets.message_bits))

    def build(self):
        return Relay(self.packets, self.rest)

    def answer(self, packets):
        return list(packets)

    def stimulus(self, seed):
        return Numbers(self.packets, seed)


def random_core(seed):
    choose = Random(seed).choice
    beats, beat_bytes = choose([1, 2, 3, 5]), choose([1, 2, 3, 7])
    longest = 8 * beats * beat_bytes - choose([0, 1, 7, 8 * beat_bytes - 1])
    rates = (longest, *(choose(range(1, longest + 1)) for _ in range(choose([0, 2]))))
    packets = PacketFormat(beats, beat_bytes, "", (Field("rate", len(rates) - 1),), rates)
    design = with_hardware(SMALL, bus_bits=8 * choose([1, 2, 3, 4, 8, beat_bytes]))
    return on_its_bus(RelaySpec(design, packets, choose([0, 0, 1, 9])))


SEEDS = [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 100))]


@pytest.mark.parametrize("seed", SEEDS)
def test_bursts_come_out_as_the_model_says_and_at_the_full_rate(seed):
    core = random_core(seed)
    stimulus = core.stimulus(seed)
    packets = stimulus.clean(60) + stimulus.hostile(20)
    samples = trace(core, packets, stall=range(60 * core.period, 60 * core.period + 30))
    clocks = [c for c, s in enumerate(samples) if s["m_axis_tvalid"] and s["m_axis_tready"]]
    members = "data", "last", "user", "keep"
    sent = [tuple(samples[clock][f"m_axis_t{member}"] for member in members) for clock in clocks]
    answers = core.answer(packets)
    assert sent == [beat for each in answers for beat in core.outputs.beats_of(each, flagged=True)]
    assert clocks[0] - 1 <= core.latency

    # Until the stall, each beat is due when the stated rate has brought its bits.
    first = len(core.outputs.split(answers[0].data))
    for beat, clock in enumerate(c for c in clocks[: first - 1] if c < 60 * core.period):
        due = beat * core.outputs.beat_bits / core.bits_per_clock
        assert clock - clocks[0] <= due + core.period + 1
