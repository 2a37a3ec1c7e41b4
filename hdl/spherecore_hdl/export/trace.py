"""The ports of a core on each clock: from Amaranth's simulator, or from its statement."""

from collections.abc import Sequence
from typing import Any

from amaranth.sim import Simulator

from spherecore import ToolError
from spherecore_hdl.lib.streams import Beat, Packet
from spherecore_hdl.spec import CoreSpec

# The value of each port at one clock's rising edge, by the port's name in the Verilog.
Sample = dict[str, int]
_NO_BEAT = Beat(0, False, 0, 0)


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
    hardware, samples, owed = core.build(), list[Sample](), len(core.answer(packets))
    beats = [beat for packet in packets for beat in core.inputs.beats_of(packet, flagged=False)]

    async def bench(ctx: Any) -> None:
        i, o = hardware.i, hardware.o
        sent, answered, since_output = 0, 0, 0
        while len(samples) < len(beats) + (len(packets) + owed) * core.timeout_clocks + len(stall):
            offered = beats[sent] if samples and sent < len(beats) else None
            data, last, user, keep = offered or _NO_BEAT
            marks = (keep << core.inputs.user_bits | user) << 1 | last
            ctx.set(i.valid, offered is not None)
            ctx.set(i.payload.as_value(), marks << core.inputs.beat_bits | data)
            begun = bool(since_output or ctx.get(o.valid))
            ctx.set(o.ready, not begun or since_output not in stall)
            above_last = o.payload.as_value()[core.outputs.beat_bits + 1 :]
            fields, kept = (
                above_last[: core.outputs.user_bits],
                above_last[core.outputs.user_bits + 1 :],
            )
            user = ctx.get(fields) << 1 | ctx.get(o.p.bad)
            out = Beat(ctx.get(o.p.data), ctx.get(o.p.last), user, ctx.get(kept))
            valid, ready, accepting = ctx.get(o.valid), ctx.get(o.ready), ctx.get(i.ready)
            samples.append(
                _stream("s", offered, accepting)
                | _stream("m", out, ready)
                | {"m_axis_tvalid": valid}
            )
            if answered == owed:
                return
            sent += bool(offered and accepting)
            answered += valid & ready & out.last
            since_output += begun
            await ctx.tick()
        raise ToolError(f"the {core.name} answered only {answered} of {owed} packets")

    simulator = Simulator(hardware)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return samples


def stated_trace(core: CoreSpec, packet: Packet) -> list[Sample]:
    """Like `trace`, but from the reference model and the latency, which is quick for any core.

    It knows of no pause within a packet, on either side.

    Args:
        core: The core.
        packet: What to send.

    Returns:
        A sample for each clock.
    """
    sent = dict(enumerate(core.inputs.beats_of(packet, flagged=False), 1))
    beats = (b for each in core.answer([packet]) for b in core.outputs.beats_of(each, flagged=True))
    answered = dict(enumerate(beats, 1 + core.latency))
    return [
        _stream("s", sent.get(clock), 1) | _stream("m", answered.get(clock), 1)
        for clock in range(max(*sent, *answered) + 2)
    ]


def _stream(side: str, beat: Beat | None, ready: int) -> Sample:
    members = {"valid": beat is not None, "ready": ready} | (beat or _NO_BEAT)._asdict()
    return {f"{side}_axis_t{member}": int(value) for member, value in members.items()}
