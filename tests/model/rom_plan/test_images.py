import pytest

from spherecore.rom_plan import Image, bits_for


@pytest.mark.parametrize("depth", [65, 511, 512, 513, 1368, 2048, 2049, 7789, 133_001])
def test_banks_are_aligned_and_cover_each_address_once(depth):
    banks = Image.of("image", range(depth)).banks
    assert [address for bank in banks for address in bank.addresses] == list(range(depth))
    assert all(b.addresses.start % (1 << bits_for(len(b.addresses) - 1)) == 0 for b in banks)
    assert len(banks) <= 16


def test_short_or_constant_images_take_no_rom():
    assert Image.of("short", range(64)).bits == Image.of("constant", [5] * 1000).bits == 0
    assert Image.of("long", range(65)).bits == 65 * 7


def test_the_first_column_is_in_the_lowest_bits():
    assert Image.of("image", [1, 2], [0, 1]).words == [0b001, 0b110]
