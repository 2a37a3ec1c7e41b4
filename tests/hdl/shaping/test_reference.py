"""The documented outcome of each kind of packet, which the Verilog is then held to."""

import pytest

from hardware import SMALL
from spherecore import Design, Shaper
from spherecore_hdl.catalog import core_names, spec_of
from spherecore_hdl.lib.streams import Packet
from spherecore_hdl.shaping.reference import Reference

MODEL = Reference(SMALL)


def codeword(bits):
    return bytes(Shaper(SMALL).shape([int(bit) for bit in bits]).tolist())


def test_a_message_is_a_big_endian_number_with_zeros_in_front():
    message, block = Packet(b"\x05\x81", user=1), Packet(codeword("10110000001"), user=1)
    assert MODEL.shape([message]) == [block]
    assert MODEL.deshape([block]) == [message]


def test_the_first_byte_of_a_beat_is_its_lowest():
    packets = Reference(Design.load("jess-3x44-fast")).messages
    assert (packets.beats, packets.beat_bytes) == (4, 11)
    assert packets.split(b"\x01" + bytes(43)) == [1, 0, 0, 0]


@pytest.mark.parametrize(
    "data", [b"\x01", b"\x00\x01\x01", b"\x02\x01"], ids=["short", "long", "padding"]
)
def test_a_faulty_message_is_flagged_and_shaped_as_zeros(data):
    assert MODEL.shape([Packet(data)]) == [Packet(codeword("0" * 9), 0, True)]


@pytest.mark.parametrize("data", [b"\x01" * 7, b"\x01" * 9, b"\x05" * 8, b"\x02" + b"\x01" * 7])
def test_a_faulty_block_is_flagged_and_deshaped_as_zeros(data):
    assert MODEL.deshape([Packet(data, 1)]) == [Packet(bytes(2), 1, True)]


def test_an_unknown_rate_is_flagged_and_repeated():
    model = Reference(SMALL.replace(message_bits=(9, 10, 11)))
    (zeros,) = model.shape([Packet(bytes(2))])
    assert model.shape([Packet(b"\x00\x07", 3)]) == [Packet(zeros.data, 3, True)]
    assert model.deshape([Packet(zeros.data, 3)]) == [Packet(bytes(2), 3, True)]


@pytest.mark.parametrize("core", core_names("shaping"))
def test_clean_traffic_is_never_flagged_and_hostile_traffic_often_is(core):
    spec = spec_of(SMALL, core)
    traffic = spec.stimulus(seed=1)
    assert not any(packet.bad for packet in spec.answer(traffic.clean(100)))
    assert 25 <= sum(packet.bad for packet in spec.answer(traffic.hostile(100))) <= 50
