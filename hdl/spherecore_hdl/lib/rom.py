"""Reading ROM images: from synchronous memories, or from logic where they are tiny."""

from itertools import accumulate, pairwise

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import Component, In, Out

from spherecore.design.hardware import RomStyle
from spherecore.rom_plan import Bank, Image, bits_for
from spherecore_hdl.lib.logic import delayed, either, lookup, register, widened

# A block RAM reads at most this many bits at once, and is worth it from this much content on.
_BLOCK_WIDTH, _LEAST_BLOCK_BITS = 36, 2048


def in_block_ram(depth: int, width: int, style: RomStyle) -> bool:
    """Whether the delivered Verilog asks for block RAM for a ROM of this size, or for logic."""
    if style == "auto":
        return depth * width >= _LEAST_BLOCK_BITS * -(-width // _BLOCK_WIDTH)
    return style == "block"


class Rom(Component):
    """One bank of an image, as a synchronous memory.

    A platform with a `get_spherecore_rom` method builds it instead, as the Verilog export does.

    Args:
        image: The image.
        bank: One of its banks.

    Attributes:
        address: In. Counted from the start of the bank, and read on every clock.
        word: Out. The word at that address, one clock later.
    """

    def __init__(self, image: Image, bank: Bank) -> None:
        address_bits = max(bits_for(len(bank.addresses) - 1), 1)
        super().__init__({"address": In(address_bits), "word": Out(image.width)})
        self.name, self.depth = bank.name, len(bank.addresses)
        self._image, self._first = image, bank.addresses.start

    @property
    def words(self) -> list[int]:
        """The contents, which are not worked out until they are needed."""
        return self._image.words[self._first : self._first + self.depth]

    def elaborate(self, platform: object) -> Module:
        if hasattr(platform, "get_spherecore_rom"):
            return platform.get_spherecore_rom(self)
        m = Module()
        m.submodules.memory = Memory(shape=len(self.word), depth=self.depth, init=self.words)
        port = m.submodules.memory.read_port()
        m.d.comb += [port.addr.eq(self.address), self.word.eq(port.data)]
        return m


def read(m: Module, image: Image, address: Value, clocks: int) -> list[Value]:
    """Build a look-up in an image, which takes a new address on every clock.

    Args:
        m: The module to build in.
        image: The image.
        address: The word to read.
        clocks: When the word is wanted: at least the image's latency.

    Returns:
        The columns of the word, `clocks` after its address.
    """
    own = image.latency or min(clocks, 1)
    address = delayed(m, address, clocks - own, f"{image.name}_address")
    if image.banks:
        word = _read_banks(m, image, address)
    elif image.width:
        word = delayed(m, widened(lookup(image.words, address), image.width), own, image.name)
    else:
        word = Const(0, 0)
    return [word[low:high] for low, high in pairwise(accumulate(image.widths, initial=0))]


def _read_banks(m: Module, image: Image, address: Value) -> Value:
    words = []
    for bank in image.banks:
        m.submodules[bank.name] = rom = Rom(image, bank)
        m.d.comb += rom.address.eq(address[: bits_for(len(bank.addresses) - 1)])
        # Block RAM outputs are slow, so a register follows each one directly.
        words.append(register(m, rom.word, f"{bank.name}_word"))
    if len(words) == 1:
        return words[0]
    chosen = Signal(len(words), name=f"{image.name}_bank")
    for index, bank in enumerate(image.banks):
        low = bits_for(len(bank.addresses) - 1)
        m.d.comb += chosen[index].eq(address[low:] == bank.addresses.start >> low)
    chosen = delayed(m, chosen, 2, chosen.name)
    return register(
        m, either([Mux(c, w, 0) for c, w in zip(chosen, words, strict=True)]), image.name
    )
