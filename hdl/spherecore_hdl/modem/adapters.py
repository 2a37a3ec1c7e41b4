"""What joins the modem's streams of words to the shaper, the deshaper, the code and the CRC."""

from amaranth import Cat, Module, Value
from amaranth.lib import crc
from amaranth.lib.crc.catalog import CRC16_XMODEM, CRC24_LTE_A

from spherecore.link.labels import point_labels
from spherecore_hdl.lib.counters import Cycle
from spherecore_hdl.modem.plan import WORD, ModemPlan
from spherecore_hdl.modem.schedule import scheduled
from spherecore_hdl.modem.splicer import Stream

# The checks of TS 38.212 under their catalogue names, by their bytes. Both start at zero, so the
# zeros in front of the data do not change them.
_CRCS = {2: CRC16_XMODEM, 3: CRC24_LTE_A}


def handshake(words: Stream) -> Value:
    """High on each clock that transfers a word."""
    return words.valid & words.ready


def counted(m: Module, length: int, step: Value, name: str) -> Cycle:
    """A `Cycle` that is built in `m`."""
    m.submodules[name] = cycle = Cycle(length)
    m.d.comb += cycle.step.eq(step)
    return cycle


def feed_blocks(m: Module, words: Stream, core: Stream, beats: int, rates: list[int]) -> None:
    """Frame a stream for a shaper or a deshaper. The caller drives the payload's `data`."""
    beat = counted(m, beats, handshake(core), "block_beat")
    m.d.comb += [
        core.valid.eq(words.valid),
        words.ready.eq(core.ready),
        core.p.last.eq(beat.last),
        core.p.rate.eq(scheduled(m, rates, beat.step & beat.last, "block_rate")),
    ]


def inverted_bits(m: Module, plan: ModemPlan, step: Value) -> Value:
    """Where the shaped label of each step's channel differs from the Gray code of its rank."""
    tables = (point_labels(each.shaped_ask, plan.frame.labels) for each in plan.shaping.channels)
    return scheduled(m, [points.tolist().index(1) for points, _ in tables], step, "inverted")


def reversed_items(word: Value, item_bits: int = 1) -> Value:
    """Between a word, whose first item is its highest, and a beat of the encoder or the decoder."""
    return Cat(word.word_select(item, item_bits) for item in reversed(range(WORD)))


def crc_of(m: Module, crc_bytes: int, words: Stream, first: Value) -> crc.Processor:
    """Run the CRC over a stream of bytes, anew from each that is `first`."""
    m.submodules.check = processor = _CRCS[crc_bytes](8).create()
    m.d.comb += [
        processor.valid.eq(handshake(words)),
        processor.start.eq(handshake(words) & first),
        processor.data.eq(words.payload),
    ]
    return processor
