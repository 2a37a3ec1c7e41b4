import pytest

from clocked import FLOW_OUT, run
from spherecore_hdl.lib.framer import Framer
from spherecore_hdl.lib.streams import Field, PacketFormat


def frame(packets, rate=0, room_from=0, spacing=1):
    beats = [(word, word == packet[-1]) for packet in packets for word in packet]

    def drive(clock, seen):
        left = beats[sum(s.i__ready for s in seen) :]
        data, last = left[0] if left else (0, 0)
        beat = {"i__p__data": data, "i__p__last": last, "i__p__rate": rate}
        return beat | {"i__valid": bool(left), "room": clock >= room_from}

    framer = Framer(PacketFormat(3, 1, fields=(Field("rate", 2),)), spacing, rates=3)
    return [s for s in run(framer, 20, drive, ["i__ready", "index", *FLOW_OUT]) if s.o__valid]


def test_words_follow_their_beats_by_one_clock():
    words = frame([[7, 8, 9]], rate=2)
    assert [(s.clock, s.index, s.o__data, s.o__rate) for s in words] == [
        (n + Framer.LATENCY, n, 7 + n, 2) for n in range(3)
    ]


@pytest.mark.parametrize("packet", [[1], [1, 2], [1, 2, 3, 4], [1, 2, 3, 4, 5, 6]])
def test_a_packet_of_the_wrong_length_is_one_bad_block(packet):
    words = frame([packet, [7, 8, 9]])
    assert [s.o__bad for s in words if s.o__last] == [1, 0]
    assert [s.o__data for s in words[3:]] == [7, 8, 9]


def test_an_unknown_rate_is_bad():
    assert frame([[7, 8, 9]], rate=3)[-1].o__bad


def test_only_last_words_wait_for_room_and_keep_their_distance():
    words = frame([[1, 2, 3], [4, 5, 6]], room_from=6, spacing=5)
    assert [s.clock for s in words] == [1, 2, 7, 8, 9, 12]
