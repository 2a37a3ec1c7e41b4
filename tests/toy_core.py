"""A third core, which has nothing in common with the shaper but its statement.

Like a decoder, it takes a time that depends on its data, and reports that time in tuser.
"""

from amaranth import Module, Signal
from amaranth.lib.wiring import Component, In, Out

from spherecore import Design
from spherecore_hdl.lib.streams import Field, Packet, PacketFormat
from spherecore_hdl.spec import CoreSpec
from spherecore_hdl.stimulus import Stimulus


class Adder(Component):
    def __init__(self, inputs, outputs):
        super().__init__(
            {"i": In(inputs.stream(flagged=False)), "o": Out(outputs.stream(flagged=True))}
        )

    def elaborate(self, platform):
        m = Module()
        beats, left, out = Signal(2), Signal(3), self.o.p
        m.d.comb += out.last.eq(1)
        busy = Signal()
        m.d.comb += [self.i.ready.eq(~busy), self.o.valid.eq(busy & (left == 0))]
        with m.If(~busy & self.i.valid):
            total = out.data + self.i.p.data
            m.d.sync += [out.data.eq(total), beats.eq(beats + (beats < 2))]
            with m.If(self.i.p.last):
                m.d.sync += [
                    busy.eq(1),
                    left.eq(total),
                    out.waits.eq(total),
                    out.bad.eq(beats != 1),
                ]
        with m.Elif(left != 0):
            m.d.sync += left.eq(left - 1)
        with m.Elif(busy & self.o.ready):
            m.d.sync += [busy.eq(0), beats.eq(0), out.data.eq(0)]
        return m


class Pairs(Stimulus):
    def clean(self, blocks):
        return [Packet(self._random.bytes(2)) for _ in range(blocks)]


class AdderSpec(CoreSpec):
    name = "adder"
    sample = Design.load("toy")
    purpose = "adds two bytes."
    inputs = PacketFormat(2, 1, "two numbers")
    outputs = PacketFormat(1, 1, "their sum", (Field("waits", 3, "the clocks that it waited"),))
    latency, fixed_latency, period = 9, False, 10
    packet_bits, packet_amplitudes = 8, 2

    def build(self):
        return Adder(self.inputs, self.outputs)

    def answer(self, packets):
        return [
            Packet(bytes([sum(p.data) % 256]), sum(p.data) % 8, len(p.data) != 2) for p in packets
        ]

    def stimulus(self, seed):
        return Pairs(self.inputs, seed)
