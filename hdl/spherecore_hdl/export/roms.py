"""How ROMs reach the Verilog: in files or inline, and in block RAM or in logic."""

from dataclasses import dataclass
from functools import reduce
from operator import and_, or_

from amaranth import ClockSignal, Instance

from spherecore import HardwareOptions
from spherecore_hdl.lib.rom import Rom, in_block_ram

# An iCE40's block RAM: its bits, and its narrowest and widest word.
_ICE40_BITS, _ICE40_NARROWEST, _ICE40_WIDEST = 4096, 2, 16


@dataclass(frozen=True)
class Contents:
    """One ROM, as it is delivered.

    Attributes:
        words: The word at each address.
        width: The bits of a word.
        address_width: The bits of an address.
        in_block: Whether it asks for block RAM, or else for logic.
    """

    words: tuple[int, ...]
    width: int
    address_width: int
    in_block: bool

    @property
    def spare_columns(self) -> int:
        """How many unused bits a word needs, to fill whole block RAMs of an iCE40.

        Yosys 0.71 reorders such a RAM's contents with XORs, so a bit that is left undefined spoils
        its neighbours. A ROM is safe if it has a word for every address, and fills the width that
        needs no multiplexer, which Yosys then chooses. But Yosys first drops each constant column.
        So only the others count here, and the spare ones must vary too: they are ones in word 0.
        """
        if not self.in_block:
            return 0
        words = self.words + (0,) * (len(self.words) < 1 << self.address_width)
        varying = (reduce(or_, words) & ~reduce(and_, words)).bit_count()
        unit = min(max(_ICE40_BITS >> self.address_width, _ICE40_NARROWEST), _ICE40_WIDEST)
        return -varying % unit

    @property
    def text(self) -> str:
        """The file that `$readmemh` reads."""
        return "".join(f"{word:0{-(-self.width // 4)}x}\n" for word in self.words)


class RomPlatform:
    """The Amaranth platform under which each ROM is an instance of a module that we write.

    Args:
        name: The design's name, which starts the names of the shared ROM module and its files.
        module: The name of the module being converted, which starts those of its inline ROMs.
        hardware: The format and the style of the ROMs.
        prefix: What follows `name` in the names of the files.

    Attributes:
        files: The text of each file that a ROM loads, by the file's name.
        inline: The contents of each inline ROM, by the name of its module.
    """

    def __init__(self, name: str, module: str, hardware: HardwareOptions, prefix: str = "") -> None:
        self._name, self._module, self._hardware, self._prefix = name, module, hardware, prefix
        self._names: dict[str, Contents] = {}
        self.files: dict[str, str] = {}
        self.inline: dict[str, Contents] = {}

    def get_spherecore_rom(self, rom: Rom) -> Instance:
        """Take note of a ROM's contents, and instantiate the module that will hold them."""
        width = len(rom.word)
        words = tuple(int(word) % (1 << width) for word in rom.words)
        in_block = in_block_ram(len(words), width, self._hardware.rom_style)
        contents = Contents(words, width, len(rom.address), in_block)
        # ROMs in different submodules may have one name and different words.
        name, copies = rom.name, 1
        while self._names.setdefault(name, contents) != contents:
            copies += 1
            name = f"{rom.name}_{copies}"

        ports = {"i_clk": ClockSignal(), "i_address": rom.address, "o_word": rom.word}
        if self._hardware.rom_format == "inline":
            module = f"{self._module}_rom_{name}"
            self.inline[module] = contents
            return Instance(module, **ports)
        file = f"{self._name}_{self._prefix}{name}.{self._hardware.rom_format}"
        self.files[file] = contents.text
        return Instance(
            f"{self._name}_rom",
            p_WIDTH=width,
            p_DEPTH=len(words),
            p_ADDRESS_WIDTH=contents.address_width,
            p_FILE=file,
            p_BLOCK=int(in_block),
            p_COLUMNS=width + contents.spare_columns,
            **ports,
        )
