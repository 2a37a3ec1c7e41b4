"""The cores as components of a user's Amaranth design, with their ROMs inline."""

from amaranth import Module
from amaranth.sim import Simulator

from hardware import SMALL
from spherecore_hdl import DeshaperCore, ShaperCore


def test_a_loopback_returns_each_message():
    m = Module()
    m.submodules.shaper = shaper = ShaperCore(SMALL)
    m.submodules.deshaper = deshaper = DeshaperCore(SMALL)
    m.d.comb += [
        deshaper.i.valid.eq(shaper.o.valid),
        deshaper.i.payload.eq(shaper.o.payload),
        shaper.o.ready.eq(deshaper.i.ready),
        deshaper.o.ready.eq(1),
    ]
    beats = [(0x01, 0, 0), (0xA5, 1, 0), (0x07, 0, 1), (0xFF, 1, 1)]
    received = []

    async def send(ctx):
        ctx.set(shaper.i.valid, 1)
        for data, last, rate in beats:
            ctx.set(shaper.i.payload, {"data": data, "last": last, "rate": rate})
            await ctx.tick().until(shaper.i.ready)
        ctx.set(shaper.i.valid, 0)

    async def receive(ctx):
        for _ in range(shaper.latency + deshaper.latency + 30):
            *_, valid, beat = await ctx.tick().sample(deshaper.o.valid, deshaper.o.payload)
            if valid:
                received.append((beat.data, beat.last, beat.rate, beat.bad))

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(send)
    simulator.add_testbench(receive)
    simulator.run()
    assert received == [(*beat, 0) for beat in beats]
