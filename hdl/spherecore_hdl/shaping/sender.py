"""The end of every deshaper: from a whole index to the beats of its message."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import PureInterface

from spherecore_hdl.lib.counters import Cycle
from spherecore_hdl.lib.logic import register, widened
from spherecore_hdl.lib.streams import PacketFormat
from spherecore_hdl.shaping.packets import too_large

SEND_CLOCKS = 2


def send_message(
    m: Module,
    sink: PureInterface,
    packets: PacketFormat,
    rates: tuple[int, ...],
    whole: Value,
    index: Value,
    rate: Value,
    bad: Value,
) -> None:
    """Take an index on the clock when it is `whole`, and drive a flow from `SEND_CLOCKS` later.

    A block that is bad, or whose index is too large for its rate, is sent as zeros and flagged.
    """
    message = Signal(packets.beats * packets.beat_bits, reset_less=True)
    tag = Signal(len(rate) + 1, reset_less=True)
    with m.If(whole):
        m.d.sync += [
            message.eq(widened(index, max(rates))),
            tag.eq(Cat(rate, bad | too_large(index, rate, rates))),
        ]
    with m.Else():
        m.d.sync += message.eq(message << packets.beat_bits)

    m.submodules.beat = beat = Cycle(packets.beats)
    m.d.sync += [beat.step.eq(whole | beat.step & ~beat.last), sink.valid.eq(beat.step)]
    m.d.comb += [
        sink.data.eq(register(m, Mux(tag[-1], 0, message[-packets.beat_bits :]), "word")),
        Cat(sink.first, sink.last, sink.rate, sink.bad).eq(
            register(m, Cat(beat.first, beat.last, tag), "marks")
        ),
    ]
