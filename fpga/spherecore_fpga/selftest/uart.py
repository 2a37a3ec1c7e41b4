"""A serial transmitter for one line of text."""

from amaranth import Cat, Const, Module, Signal
from amaranth.lib.wiring import Component, In, Out

from spherecore_hdl.lib.counters import Cycle

BAUD = 115_200
_FRAME_BITS = 10  # start, eight data bits, stop


class LineSender(Component):
    """Sends a line of text as 8N1, at `BAUD`.

    Args:
        characters: The length of the line.
        clock_hz: The frequency of the clock.

    Attributes:
        start: In. Starts a line. It is ignored while one is being sent.
        text: In. The line, with its first character in the lowest byte. It must hold until the end.
        tx: Out. The serial line, which is high when idle.
    """

    def __init__(self, characters: int, clock_hz: int) -> None:
        super().__init__({"start": In(1), "text": In(8 * characters), "tx": Out(1, init=1)})
        self._characters, self._clocks_per_bit = characters, round(clock_hz / BAUD)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.clock = clock = Cycle(self._clocks_per_bit)
        m.submodules.bit = bit = Cycle(_FRAME_BITS)
        m.submodules.character = character = Cycle(self._characters)
        busy = Signal()
        frame = Cat(Const(0, 1), self.text.word_select(character.index, 8), Const(1))
        m.d.comb += [
            clock.step.eq(busy),
            bit.step.eq(busy & clock.last),
            character.step.eq(bit.step & bit.last),
        ]
        m.d.sync += [
            busy.eq((busy | self.start) & ~(character.step & character.last)),
            self.tx.eq(~busy | frame.bit_select(bit.index, 1)),
        ]
        return m
