from clocked import run
from spherecore_fpga.selftest.messages import MessageSource, predicted_messages
from spherecore_fpga.selftest.uart import BAUD, LineSender
from spherecore_hdl.lib.streams import Field, PacketFormat


def test_the_source_sends_the_predicted_messages():
    packets, rates = PacketFormat(2, 2, fields=(Field("rate", 1),)), (9, 30)
    watch = ["o__ready", "o__p__data", "o__p__rate"]
    seen = run(MessageSource(packets, rates), 16, lambda clock, _: {"o__ready": clock % 2}, watch)
    assert [(s.o__p__data, s.o__p__rate) for s in seen if s.o__ready] == [
        (beat, message.user)
        for message in predicted_messages(packets, rates, 4)
        for beat in packets.split(message.data)
    ]


def test_a_line_is_sent_once_with_its_lowest_bit_first():
    sender = LineSender(2, clock_hz=2 * BAUD)
    seen = run(sender, 50, lambda clock, _: {"start": clock == 0, "text": 0x8003}, ["tx"])
    assert "".join(str(s.tx) for s in seen[::2]) == "1" + "0110000001" + "0000000011" + "1111"
