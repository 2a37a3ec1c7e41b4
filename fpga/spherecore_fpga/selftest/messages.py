"""Pseudo-random messages, in hardware and as the model predicts them."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib.wiring import Component, Out

from spherecore_hdl.lib.counters import Cycle
from spherecore_hdl.lib.logic import lookup, wire
from spherecore_hdl.lib.streams import Packet, PacketFormat, swap_bytes

# PRBS31: each bit is the XOR of those 31 and 28 places before it.
_FAR, _NEAR = 31, 28
_SEED = 0x2545F491


class MessageSource(Component):
    """Sends pseudo-random messages for ever, taking the rates in turn.

    Args:
        packets: The format of a message.
        rates: The message bits of each rate.

    Attributes:
        o: Out. The stream of messages. It is always valid, and moves on when `o.ready` is high.
    """

    def __init__(self, packets: PacketFormat, rates: tuple[int, ...]) -> None:
        super().__init__({"o": Out(packets.stream(flagged=False))})
        self._packets, self._rates = packets, rates

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width = self._packets.beat_bits
        history = Signal(_FAR, init=_SEED)
        bits = history
        while len(bits) < _FAR + width:
            fresh = bits[-_FAR : _NEAR - _FAR] ^ bits[-_NEAR:]
            bits = wire(m, Cat(bits, fresh), "sequence")

        m.submodules.beat = beat = Cycle(self._packets.beats)
        m.submodules.rate = rate = Cycle(len(self._rates))
        paddings = [8 * self._packets.packet_bytes - k for k in self._rates]
        left = Signal(range(max(paddings) + 1))
        padding = wire(m, Mux(beat.first, lookup(paddings, rate.index), left), "padding")
        with m.If(self.o.ready):
            m.d.sync += [
                history.eq(bits[width:]),
                left.eq(Mux(padding > width, padding - width, 0)),
            ]
        m.d.comb += [
            beat.step.eq(self.o.ready),
            rate.step.eq(self.o.ready & beat.last),
            self.o.valid.eq(1),
            self.o.p.data.eq(swap_bytes(wire(m, bits[:width] >> padding, "number"))),
            self.o.p.last.eq(beat.last),
        ]
        if self._packets.fields:
            m.d.comb += self.o.p.rate.eq(rate.index)
        return m


def predicted_messages(packets: PacketFormat, rates: tuple[int, ...], blocks: int) -> list[Packet]:
    """The first `blocks` messages that a `MessageSource` sends."""
    width, bits, length, messages = packets.beat_bits, _SEED, _FAR, []
    for block in range(blocks):
        rate = block % len(rates)
        padding, data = 8 * packets.packet_bytes - rates[rate], b""
        for _ in range(packets.beats):
            while length < _FAR + width:
                fresh = (bits >> length - _FAR ^ bits >> length - _NEAR) % (1 << _NEAR)
                bits, length = bits | fresh << length, length + _NEAR
            data += (bits % (1 << width) >> padding).to_bytes(packets.beat_bytes)
            bits, length, padding = bits >> width, length - width, max(padding - width, 0)
        messages.append(Packet(data, rate))
    return messages
