"""From the planes of a frame to its symbols, and from samples to the planes' channel values."""

from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import Component, In, Out

from spherecore._support.arrays import Integers
from spherecore.link.converters import WORD_BITS, Converter
from spherecore.link.labels import point_labels
from spherecore.rom_plan import Image
from spherecore_hdl.lib.counters import Cycle
from spherecore_hdl.lib.logic import delayed, delayed_valid, either, raised, register, widened
from spherecore_hdl.lib.rom import read
from spherecore_hdl.modem.plan import SHAPED, SIGNS, ModemPlan
from spherecore_hdl.modem.queues import Queue
from spherecore_hdl.modem.splicer import join

# Any image can be read in this time.
_READ_CLOCKS = 3


class Mapper(Component):
    """Puts each symbol's label together, and looks its symbol up. It takes one on every clock.

    Args:
        plan: The modem's plan.

    Attributes:
        i: In. For each plane, a stream with a word for each symbol.
        room: In. No label is taken while this is low.
        claim: Out. High on the clock that takes a label.
        valid: Out. High `LATENCY` clocks later.
        symbol: Out. Its symbol, on that clock.
    """

    LATENCY = 2 * _READ_CLOCKS + 2

    def __init__(self, plan: ModemPlan) -> None:
        planes = In(stream.Signature(max(plan.planes[SHAPED]))).array(len(plan.planes))
        flow = {"room": In(1), "claim": Out(1), "valid": Out(1), "symbol": Out(WORD_BITS)}
        super().__init__({"i": planes} | flow)
        self._plan = plan

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        m.d.comb += [
            self.claim.eq(self.room & Cat(i.valid for i in self.i).all()),
            *(i.ready.eq(self.claim) for i in self.i),
            self.valid.eq(delayed_valid(m, self.claim, self.LATENCY, "valids")),
        ]

        # An amplitude's bits fill the address from the top, so that each level has one place.
        width = max(each.values.shape[1] for each in plan.converters) - 1
        shifts = [width - bits for bits in plan.planes[SHAPED]]
        kind, shift = _by_channel(m, Image.of("mapper_channels", plan.kinds, shifts), self.claim)
        shaped = delayed(m, self.i[SHAPED].payload, _READ_CLOCKS, "shaped")
        uniform = [
            raised(delayed(m, i.payload[0], _READ_CLOCKS, f"level{level}"), width - level)
            for i, level in zip(self.i[SIGNS + 1 :], plan.levels[1:], strict=True)
        ]
        label = widened(either([shaped << shift, *uniform]), width)

        words = [word for each in plan.converters for word in _by_label(each, width)]
        address = register(m, Cat(label, kind), "address")
        (magnitude,) = read(m, Image.of("mapper", words), address, _READ_CLOCKS)
        is_negative = delayed(m, self.i[SIGNS].payload[0], self.LATENCY - 1, "sign")
        m.d.comb += self.symbol.eq(register(m, Mux(is_negative, -magnitude, magnitude), "signed"))
        return m


class Demapper(Component):
    """Looks up the channel values of each sample's label bits. It takes one on every clock.

    The ROM holds the samples from 0 up. The others mirror them, with the sign's value negated.

    Args:
        plan: The modem's plan.

    Attributes:
        i: In. The stream of the samples' top bits.
        o: Out. For each plane, a stream with a word of channel values for each sample.
    """

    LATENCY = _READ_CLOCKS + _READ_CLOCKS + 1 + Queue.LATENCY

    def __init__(self, plan: ModemPlan) -> None:
        options = plan.link.options
        self._widths = [options.channel_bits * max(plane) for plane in plan.planes]
        planes = Out(stream.Signature(max(self._widths))).array(len(plan.planes))
        super().__init__({"i": In(stream.Signature(plan.converters[0].sample_bits)), "o": planes})
        self._plan = plan

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, takes = self._plan, Signal()
        queues = [Queue(width, 2 * self.LATENCY) for width in self._widths]
        m.d.comb += [
            self.i.ready.eq(Cat(queue.room for queue in queues).all()),
            takes.eq(self.i.valid & self.i.ready),
        ]

        (kind,) = _by_channel(m, Image.of("demapper_channels", plan.kinds), takes)
        sample = self.i.payload
        cell = delayed(m, Mux(sample[-1], ~sample[:-1], sample[:-1]), _READ_CLOCKS, "cell")
        image = Image.of("demapper", *(self._column(plane) for plane in range(len(queues))))
        columns = read(m, image, Cat(cell, kind), _READ_CLOCKS)
        is_negative = delayed(m, sample[-1], 2 * _READ_CLOCKS, "sign")
        columns[SIGNS] = Mux(is_negative, -columns[SIGNS], columns[SIGNS])

        writes = delayed_valid(m, takes, 2 * _READ_CLOCKS + 1, "valids")
        for plane, (queue, column, output) in enumerate(zip(queues, columns, self.o, strict=True)):
            m.submodules[f"queue{plane}"] = queue
            m.d.comb += [
                queue.claim.eq(takes),
                queue.write.eq(writes),
                queue.word.eq(register(m, column, f"values{plane}", len(queue.word))),
                *join(queue.o, output),
            ]
        return m

    def _column(self, plane: int) -> list[int]:
        """A plane's word for each cell of each converter."""
        plan, bits, words = self._plan, self._plan.link.options.channel_bits, []
        first = 1 if plane == SHAPED else plan.levels[plane - 1]
        for kind, converter in enumerate(plan.converters):
            count = plan.planes[plane][plan.kinds.index(kind)]
            values: Integers = converter.values[:, first : first + count].astype(np.int64)
            words += ((values % (1 << bits)) @ (1 << bits * np.arange(count)[::-1])).tolist()
        return words


def _by_channel(m: Module, image: Image, step: Value) -> Sequence[Value]:
    """An image's word for the channel of each step, `_READ_CLOCKS` later."""
    if image.depth == 1:
        return [Const(column[0], n) for column, n in zip(image.fill(), image.widths, strict=True)]
    m.submodules.channel = channel = Cycle(image.depth)
    m.d.comb += channel.step.eq(step)
    return read(m, image, channel.index, _READ_CLOCKS)


def _by_label(converter: Converter, width: int) -> list[int]:
    """The magnitude for each amplitude's label, when that is the top of `width` bits."""
    points, _ = point_labels(2 * len(converter.distribution), converter.labels)
    ranks = points[: len(points) // 2] >> 1
    magnitudes = converter.magnitudes.take(ranks, mode="clip")
    return list(np.repeat(magnitudes, (1 << width) // len(ranks)).tolist())
