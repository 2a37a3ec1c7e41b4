"""The documented outcome of each kind of packet, which the Verilog is then held to."""

import pytest

from hardware import SMALL
from spherecore import Design, Shaper
from spherecore_hdl.catalog import ROLES
from spherecore_hdl.shaping.stimulus import Packet, StreamModel, Traffic

MODEL = StreamModel(SMALL)


def codeword(bits):
    return bytes(Shaper(SMALL).shape([int(bit) for bit in bits]).tolist())


def test_a_message_is_a_big_endian_number_with_zeros_in_front():
    message, block = Packet(b"\x05\x81", rate=1), Packet(codeword("10110000001"), rate=1)
    assert MODEL.answer("shaper", [message]) == [block]
    assert MODEL.answer("deshaper", [block]) == [message]


def test_the_first_byte_of_a_beat_is_its_lowest():
    packets = StreamModel(Design.load("jess-3x44-fast")).messages
    assert (packets.beats, packets.beat_bytes) == (4, 11)
    assert packets.split(b"\x01" + bytes(43)) == [1, 0, 0, 0]


@pytest.mark.parametrize(
    "data", [b"\x01", b"\x00\x01\x01", b"\x02\x01"], ids=["short", "long", "padding"]
)
def test_a_faulty_message_is_flagged_and_shaped_as_zeros(data):
    assert MODEL.answer("shaper", [Packet(data)]) == [Packet(codeword("0" * 9), 0, True)]


@pytest.mark.parametrize("data", [b"\x01" * 7, b"\x01" * 9, b"\x05" * 8, b"\x02" + b"\x01" * 7])
def test_a_faulty_block_is_flagged_and_deshaped_as_zeros(data):
    assert MODEL.answer("deshaper", [Packet(data, 1)]) == [Packet(bytes(2), 1, True)]


def test_an_unknown_rate_is_flagged_and_repeated():
    model = StreamModel(SMALL.replace(message_bits=(9, 10, 11)))
    (zeros,) = model.answer("shaper", [Packet(bytes(2))])
    assert model.answer("shaper", [Packet(b"\x00\x07", 3)]) == [Packet(zeros.data, 3, True)]
    assert model.answer("deshaper", [Packet(zeros.data, 3)]) == [Packet(bytes(2), 3, True)]


@pytest.mark.parametrize("role", ROLES)
def test_clean_traffic_is_never_flagged_and_hostile_traffic_often_is(role):
    traffic = Traffic(MODEL, role, seed=1)
    assert not any(packet.bad for packet in MODEL.answer(role, traffic.clean(100)))
    assert 25 <= sum(packet.bad for packet in MODEL.answer(role, traffic.hostile(100))) <= 50
