import pytest
from amaranth import Module
from amaranth.lib.wiring import Component, In, Out

from clocked import run
from spherecore.rom_plan import Image
from spherecore_hdl.lib.memories import memories_of
from spherecore_hdl.lib.rom import read


class Reader(Component):
    def __init__(self, image, clocks):
        super().__init__({"address": In(range(image.depth)), "word": Out(image.width)})
        self.image, self.clocks = image, clocks

    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.word.eq(*read(m, self.image, self.address, self.clocks))
        return m


@pytest.mark.parametrize(
    ("depth", "memories"), [(20, []), (100, [(100, 7)]), (2100, [(52, 12), (2048, 12)])]
)
def test_a_word_comes_when_it_is_wanted_from_logic_a_rom_or_several(depth, memories):
    image, addresses = Image.of("image", range(depth)[::-1]), [0, depth - 1, 1, depth // 2, 0, 0, 0]
    seen = run(Reader(image, 3), 7, lambda clock, _: {"address": addresses[clock]}, ["word"])
    assert [s.word for s in seen[3:]] == [depth - 1 - address for address in addresses[:4]]
    assert sorted(size[:2] for size in memories_of(Reader(image, 3))) == memories
