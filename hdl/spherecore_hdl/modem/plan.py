"""Where every bit of a frame goes in the modem: the cuts of its splicers, and its formats.

A *plane* is the label bits of one kind through a frame, in the order of their symbols. Plane 0 has
the shaped bits. Each other has the uniform bits of one level, so plane 1 has the signs. The code
sends long runs of one plane at a time, which is why a few queues can do the placement.
"""

from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import groupby

import numpy as np

from spherecore import Design, DesignError, InputError
from spherecore.codebook import rates_of
from spherecore.design import limits
from spherecore.link import FixedPointLink
from spherecore.link.converters import WORD_BITS
from spherecore.link.fixed_point import code_block
from spherecore.link.frame import FramePlan
from spherecore.link.labels import label_bits
from spherecore.rom_plan import bits_for
from spherecore_hdl.lib.streams import Field, PacketFormat
from spherecore_hdl.modem.splicer import NOWHERE, Cut, on, word_sizes
from spherecore_hdl.shaping.packets import message_format

# The items of a word, wherever they do not go symbol by symbol. No label has more.
WORD = 8
# The streams on which a frame's bits travel side by side, outside the code.
SHAPED, UNIFORM = 0, 1
SIGNS = 1
FAULTS = "framing", "parity", "deshaping", "crc"


class ModemPlan:
    """What the transmitter and the receiver of a design agree on.

    Args:
        design: The design, with one lane.

    Attributes:
        link: The model of both cores.
        frame: What its frames are made of.
        block: Their code.
        shaping: The design of the shaper and the deshaper inside.
        converters: Those of the link that differ from each other.
        kinds: For each channel, the index of its converter.
        levels: For each plane from 1 on, its level.
        planes: For each plane, the bits that it has in a symbol of each channel.
    """

    def __init__(self, design: Design) -> None:
        self.link, self.frame = FixedPointLink(design), FramePlan.of(design)
        self.block = code_block(self.frame)
        self.shaping = self.link.design
        places = {each: place for place, each in enumerate(dict.fromkeys(self.link.converters))}
        self.converters, self.kinds = list(places), [places[c] for c in self.link.converters]
        self._labels = [(label_bits(c.shaped_ask), label_bits(c.ask)) for c in design.channels]
        uniform = [{0, *range(shaped, width)} for shaped, width in self._labels]
        self.levels = sorted(set().union(*uniform))
        self.planes = [
            [shaped - 1 for shaped, _ in self._labels],
            *([int(level in own) for own in uniform] for level in self.levels),
        ]
        self._check_tables()

    @property
    def data(self) -> PacketFormat:
        """The packets that the transmitter takes."""
        bits, content = self.link.data_bits, "a frame's data, as a big-endian number"
        return PacketFormat(-(-bits // 8), 1, f"{content} with zeros in front", (), (bits,))

    @property
    def symbols(self) -> PacketFormat:
        """The packets between the two cores."""
        content = "a frame, with one real symbol in each beat, in 16-bit two's complement"
        return PacketFormat(self.link.symbols, WORD_BITS // 8, content)

    @property
    def reports(self) -> PacketFormat:
        """The packets that the receiver sends."""
        fields = (
            Field("faults", len(FAULTS), f"why it is bad, from bit 0 up: {', '.join(FAULTS)}"),
            Field(
                "iterations", bits_for(self.link.options.max_iterations), "the iterations that ran"
            ),
        )
        return replace(self.data, fields=fields)

    @property
    def period(self) -> int:
        """The most clocks that a frame takes in any splicer."""
        cuts = self.transport_cuts, self.message_cuts, self.sent_cuts
        return max(self.link.symbols, self.data.beats + self.crc_bytes, *map(len, cuts))

    @property
    def crc_bytes(self) -> int:
        """The length of the CRC, which is 0 if there is none."""
        return self.link.crc.bits // 8 if self.link.crc else 0

    @property
    def rates(self) -> list[int]:
        """For each shaping block, the index of its rate."""
        return [rates_of(self.shaping).index(bits) for bits in self.frame.block_bits]

    @property
    def data_words(self) -> list[int]:
        """The data bits in each byte of a packet."""
        return word_sizes(self.link.data_bits, 8)

    @property
    def uniform_words(self) -> list[int]:
        """The words of the data that go around the shaper."""
        return word_sizes(self.frame.uniform_data_bits, WORD)

    @property
    def transport_cuts(self) -> list[Cut]:
        """The data and their CRC, as the shaper's messages and then the uniform data."""
        beats = message_format(self.shaping).beats
        messages = (size for k in self.frame.block_bits for size in word_sizes(k, 8, beats))
        return on(SHAPED, messages) + on(UNIFORM, self.uniform_words)

    @property
    def label_words(self) -> list[int]:
        """The words of the shaped label bits."""
        return word_sizes(self.frame.shaped_label_bits, WORD)

    @property
    def message_cuts(self) -> list[Cut]:
        """The code's message: the uniform data, and then the shaped label bits."""
        return filled_up(on(UNIFORM, self.uniform_words) + on(SHAPED, self.label_words))

    @cached_property
    def sent_cuts(self) -> list[Cut]:
        """The bits that the code sends, each run on the stream of its plane."""
        one_round = [
            SHAPED if 0 < level < shaped else 1 + self.levels.index(level)
            for shaped, width in self._labels
            for level in range(width)
        ]
        ports = np.tile(one_round, self.frame.block_length)[self.frame.placement.label_positions]
        runs = ((port, len(list(run))) for port, run in groupby(ports.tolist()))
        return filled_up([cut for port, bits in runs for cut in on(port, word_sizes(bits, WORD))])

    def plane_words(self, plane: int) -> list[int]:
        """The words of a plane, on the side of the code."""
        return [items for port, items in self.sent_cuts if port == plane]

    def plane_symbols(self, plane: int) -> list[int]:
        """The bits of a plane in each symbol of a frame."""
        return self.planes[plane] * self.frame.block_length

    def _check_tables(self) -> None:
        options = self.link.options
        word_bits = options.channel_bits * sum(map(max, self.planes))
        bits = len(self.converters) * len(self.converters[0].values) * word_bits
        if bits > limits.MAX_ROM_BITS:
            raise DesignError(
                f"the demapper's ROM would hold {bits / 1e6:,.0f} Mbit, past the limit of "
                f"{limits.MAX_ROM_BITS / 1e6:.0f} Mbit; under [link.fixed_point], lower sample_bits"
            )


def filled_up(cuts: list[Cut]) -> list[Cut]:
    """The cuts, and then the spare items of the code's last word."""
    spare = -sum(cut.items for cut in cuts) % WORD
    return cuts + [Cut(NOWHERE, spare)] * bool(spare)


def whole_words(cuts: list[Cut]) -> list[Cut]:
    """The same items as the code has them."""
    return on(0, word_sizes(sum(cut.items for cut in cuts), WORD))


def modem_plan(design: Design) -> ModemPlan:
    """The plan of a design's modem. Recent ones are remembered."""
    if not isinstance(design, Design):
        raise InputError("a core needs a Design; read one with Design.load(preset or path)")
    return _modem_plan(design.replace(hardware=design.hardware.replace(lanes=1, bus_bits=None)))


_modem_plan = lru_cache(maxsize=2)(ModemPlan)
