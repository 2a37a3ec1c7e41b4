"""The ports of a core on each clock, from Amaranth's simulator."""

from collections.abc import Sequence
from typing import Any

from amaranth.sim import Simulator

from spherecore import ToolError
from spherecore_hdl.lib.streams import Packet
from spherecore_hdl.spec import CoreSpec

# The value of each port at one clock's rising edge, by the port's name in the Verilog.
Sample = dict[str, int]


def trace(core: CoreSpec, packets: Sequence[Packet], stall: range = range(0)) -> list[Sample]:
    """Send packets back to back to an idle core, until all its answers are out.

    Args:
        core: The core.
        packets: What to send.
        stall: The clocks on which the sink is not ready, counted from the first output beat.

    Returns:
        A sample for each clock, with an idle one at either end. The first beat is at index 1.

    Raises:
        ToolError: The core hangs.
    """
    hardware, samples = core.build(), list[Sample]()
    beats = []
    for packet in packets:
        words = core.inputs.split(packet.data)
        beats += [(word, n == len(words), packet.user) for n, word in enumerate(words, 1)]

    async def bench(ctx: Any) -> None:
        i, o = hardware.i, hardware.o
        width, sent, answered, since_output = core.inputs.beat_bits, 0, 0, 0
        while len(samples) < len(beats) + len(packets) * core.timeout_clocks + len(stall):
            offered = bool(samples) and sent < len(beats)
            data, last, user = beats[sent] if offered else (0, False, 0)
            ctx.set(i.valid, offered)
            ctx.set(i.payload.as_value(), (user << 1 | last) << width | data)
            ctx.set(o.ready, since_output not in stall)
            fields = ctx.get(o.payload.as_value()[core.outputs.beat_bits + 1 : -1])
            sample = {
                "s_axis_tvalid": int(offered),
                "s_axis_tready": ctx.get(i.ready),
                "s_axis_tdata": data,
                "s_axis_tlast": int(last),
                "s_axis_tuser": user,
                "m_axis_tvalid": ctx.get(o.valid),
                "m_axis_tready": ctx.get(o.ready),
                "m_axis_tdata": ctx.get(o.p.data),
                "m_axis_tlast": ctx.get(o.p.last),
                "m_axis_tuser": fields << 1 | ctx.get(o.p.bad),
            }
            samples.append(sample)
            if answered == len(packets):
                return
            sent += offered & sample["s_axis_tready"]
            answered += sample["m_axis_tvalid"] & sample["m_axis_tready"] & sample["m_axis_tlast"]
            since_output += bool(since_output or sample["m_axis_tvalid"])
            await ctx.tick()
        raise ToolError(f"the {core.name} answered only {answered} of {len(packets)} packets")

    simulator = Simulator(hardware)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return samples
