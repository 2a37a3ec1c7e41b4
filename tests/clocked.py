"""A simulation of one component as a function, from its inputs on each clock to its outputs."""

from functools import reduce
from random import Random
from types import SimpleNamespace

from amaranth import ClockDomain, Module, Value
from amaranth.sim import Simulator


def run(component, clocks, drive, watch):
    """`drive(clock, seen)` gives inputs by name, and the others are 0. Dots become `__`.

    Returns the values of the ports in `watch` on each clock, which `seen` holds so far.
    """
    m, seen, driven = Module(), [], set()
    m.domains.sync, m.submodules.component = ClockDomain("sync"), component

    def port(name):
        return Value.cast(reduce(getattr, name.split("__"), component))

    async def bench(ctx):
        for clock in range(clocks):
            inputs = drive(clock, seen) or {}
            driven.update(inputs)
            for name in driven:
                ctx.set(port(name), inputs.get(name, 0))
            seen.append(SimpleNamespace(clock=clock, **{n: ctx.get(port(n)) for n in watch}))
            await ctx.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


def script(steps):
    """A `drive` that gives the inputs in a list, one entry on each clock."""
    return lambda clock, seen: steps[clock] if clock < len(steps) else {}


def flow_in(words, **marks):
    """The inputs that send one block to the flow `i`."""
    return [
        {"i__valid": 1, "i__data": word, "i__first": n == 0, "i__last": n == len(words) - 1}
        | {f"i__{name}": value for name, value in marks.items()}
        for n, word in enumerate(words)
    ]


FLOW_OUT = [f"o__{member}" for member in ("valid", "first", "last", "data", "rate", "bad")]


def stream_through(component, beats, expected, clocks, pauses=0.0, seed=0):
    """Send beats to the stream `i`, and return the first `expected` payloads of `o` and clocks."""
    chance, left, got = Random(seed).random, list(reversed(beats)), []
    m = Module()
    m.domains.sync, m.submodules.component = ClockDomain("sync"), component

    async def bench(ctx):
        i, o, offered = component.i, component.o, False
        for clock in range(clocks):
            offered = bool(left) and (offered or chance() >= pauses)
            ctx.set(i.valid, offered)
            ctx.set(Value.cast(i.payload), left[-1] if offered else 0)
            ready = o.signature.always_ready or chance() >= pauses
            if not o.signature.always_ready:
                ctx.set(o.ready, ready)
            _, _, taken, valid, payload = await ctx.tick().sample(i.ready, o.valid, o.payload)
            if offered and taken:
                left.pop()
                offered = False
            if ready and valid:
                got.append((payload, clock))
                if len(got) == expected:
                    return
        raise AssertionError(f"only {len(got)} of {expected} beats came out")

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return [payload for payload, _ in got], [clock for _, clock in got]


def to_beats(frames, lanes, bits=1):
    """Each frame's items in beats of `lanes`, with the first one lowest."""
    return [
        sum(int(item) % (1 << bits) << bits * n for n, item in enumerate(frame[at : at + lanes]))
        for frame in frames
        for at in range(0, len(frame), lanes)
    ]
