"""The one part that regroups a frame's bits, or its LLRs, between the stages of a modem.

An *item* is a bit or an LLR. A *word* holds some items as a big-endian number: the first is the
highest, and zeros fill the front. A *cut* says which stream a word is on, and how many items it
has. A frame is a fixed list of cuts, so words carry neither a count nor a `last`.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import Component, In, Out

from spherecore.rom_plan import bits_for
from spherecore_hdl.lib.logic import either, funnel_shift, low_ones, register, wire
from spherecore_hdl.modem.queues import SHALLOW, Queue
from spherecore_hdl.modem.schedule import scheduled

Stream: TypeAlias = stream.Interface

# In place of a stream: items that come from here are zeros, and those that go here are dropped.
NOWHERE = -1


class Cut(NamedTuple):
    """One word: the index of its stream, and its items, which may be none."""

    port: int
    items: int


def on(port: int, sizes: Iterable[int]) -> list[Cut]:
    """Words of these sizes, all on one stream."""
    return [Cut(port, size) for size in sizes]


def word_sizes(items: int, most: int, words: int | None = None) -> list[int]:
    """Cut a number into words of `most` items, the first ones short. By default, the fewest."""
    words = -(-items // most) if words is None else words
    return [min(max(items - most * later, 0), most) for later in reversed(range(words))]


class Splicer(Component):
    """Joins words into one sequence of items, and cuts that into other words.

    It can take a word and give a word on every clock. A frame's last word leaves without waiting
    for the next frame.

    Args:
        takes: The words that come in during a frame.
        gives: The words that go out, with as many items in all.
        item_bits: The width of an item.
        depths: For each output, the words that its queue holds.
        inputs: The number of inputs. A stream that no cut names stays idle.

    Attributes:
        i: In. The streams of `takes`. Bits above a word's items are ignored.
        o: Out. The streams of `gives`, straight from registers.
    """

    # From the word that completes an output until that is on offer.
    LATENCY = 3 + Queue.LATENCY

    def __init__(
        self,
        takes: Sequence[Cut],
        gives: Sequence[Cut],
        item_bits: int = 1,
        depths: Sequence[int] = (SHALLOW,),
        inputs: int = 1,
    ) -> None:
        if sum(cut.items for cut in takes) != sum(cut.items for cut in gives):
            raise ValueError("a splicer must give as many items as it takes")
        self._most_in, self._most_out = (max(c.items for c in cuts) for cuts in (takes, gives))
        super().__init__(
            {
                "i": In(stream.Signature(self._most_in * item_bits)).array(inputs),
                "o": Out(stream.Signature(self._most_out * item_bits)).array(len(depths)),
            }
        )
        self._takes, self._gives, self._item_bits, self._depths = takes, gives, item_bits, depths

    def elaborate(self, platform: object) -> Module:
        m = Module()
        unit, takes, gives = self._item_bits, Signal(name="takes"), Signal(name="gives")
        sources, coming = _follow(m, self._takes, len(self.i), takes, "taking")
        sinks, going = _follow(m, self._gives, len(self.o), gives, "giving")
        queues = [
            Queue(unit * max((n for p, n in self._gives if p == port), default=0), depth)
            for port, depth in enumerate(self._depths)
        ]

        # Below this level a word may come in, even if none can go out on the same clock.
        full = self._most_in + self._most_out
        level = Signal(range(full + self._most_in))
        has_space = wire(m, level < full, "has_space")
        m.d.comb += [
            takes.eq(has_space & ~(sources & ~Cat(i.valid for i in self.i)).any()),
            gives.eq((level >= going) & ~(sinks & ~Cat(queue.room for queue in queues)).any()),
            *(i.ready.eq(has_space & chosen) for i, chosen in zip(self.i, sources, strict=True)),
        ]
        raised = wire(m, Mux(takes, level + coming, level), "raised")
        m.d.sync += level.eq(Mux(gives, raised - going, raised))

        held = Signal((full + self._most_in - 1) * unit, reset_less=True)
        offers = [Mux(chosen, i.payload, 0) for i, chosen in zip(self.i, sources, strict=True)]
        word = wire(m, either(offers), "word")
        with m.If(takes), m.Switch(coming):
            for size in sorted({cut.items for cut in self._takes} - {0}):
                with m.Case(size):
                    m.d.sync += held.eq(Cat(word[: size * unit], held))

        # A clock after a word is given, it lies just above the items that are left.
        wanted = register(m, low_ones(going, self._most_out), "wanted")
        above = funnel_shift(m, held, level, self._most_out * unit, unit)
        given = register(m, above & Cat(bit.replicate(unit) for bit in wanted), "given")
        claims, writes = (Signal(len(queues), name=name) for name in ("claims", "writes"))
        m.d.sync += [claims.eq(Mux(gives, sinks, 0)), writes.eq(claims)]
        for port, (queue, output) in enumerate(zip(queues, self.o, strict=True)):
            m.submodules[f"queue{port}"] = queue
            m.d.comb += [
                queue.claim.eq(gives & sinks[port]),
                queue.write.eq(writes[port]),
                queue.word.eq(given),
                *join(queue.o, output),
            ]
        return m


def join(source: Stream, sink: Stream, payload: Value | None = None) -> list[object]:
    """The statements that connect two streams, whose widths may differ, or recode the payload."""
    return [
        sink.valid.eq(source.valid),
        sink.payload.eq(Value.cast(source.payload) if payload is None else payload),
        source.ready.eq(sink.ready),
    ]


def _follow(
    m: Module, cuts: Sequence[Cut], ports: int, step: Value, name: str
) -> tuple[Value, Value]:
    """The current cut: a bit for each stream, and the number of items."""
    cut = Signal(ports + bits_for(max(cut.items for cut in cuts)), name=f"{name}_cut")
    words = [items << ports | (0 if port == NOWHERE else 1 << port) for port, items in cuts]
    m.d.comb += cut.eq(scheduled(m, words, step, name))
    return cut[:ports], cut[ports:]
