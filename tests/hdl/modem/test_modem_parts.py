from itertools import cycle, islice
from random import Random

import pytest

from clocked import run
from spherecore_hdl.lib.streams import PacketFormat
from spherecore_hdl.modem.queues import SHALLOW, FrameQueue, Inlet, Queue
from spherecore_hdl.modem.schedule import Schedule
from spherecore_hdl.modem.splicer import NOWHERE, Cut, Splicer, on, word_sizes


@pytest.mark.parametrize(
    "values", [[5], [0, 0], [1, 2, 1, 2], [3, 8, 8, 8, 8, 0, 3], [1] * 9 + [0]]
)
def test_a_schedule_repeats_its_values(values):
    seen = run(Schedule(values), 60, lambda clock, _: {"step": clock % 3 != 1}, ["step", "value"])
    stepped = [each.value for each in seen if each.step]
    assert stepped == list(islice(cycle(values), len(stepped)))


def test_word_sizes_put_the_short_words_first():
    assert [word_sizes(19, 8), word_sizes(16, 8), word_sizes(0, 8)] == [[3, 8, 8], [8, 8], []]
    assert word_sizes(7, 8, words=2) == [0, 7]


def test_a_queue_holds_what_it_promises_and_keeps_the_order():
    def drive(clock, seen):
        fits = sum(each.write for each in seen) < 20
        return {"claim": fits, "write": fits, "word": clock, "o__ready": clock >= 30}

    seen = run(Queue(8, 20), 60, drive, ["write", "room", "o__valid", "o__payload"])
    assert [each.room for each in seen[19:22]] == [1, 0, 0]
    assert [each.o__payload for each in seen[30:] if each.o__valid] == list(range(20))


def test_a_frame_leaves_only_when_it_is_whole_and_then_without_a_gap():
    def drive(clock, seen):
        word = {"words__claim": 1, "words__write": 1, "words__word": clock // 4}
        status = {"status__valid": 1, "status__payload": 2, "o__ready": 1}
        return status | (word if clock % 4 == 0 and clock < 20 else {})

    watched = ["o__valid", "o__p__data", "o__p__last", "o__p__status"]
    sent = [each for each in run(FrameQueue(8, 5, 2), 40, drive, watched) if each.o__valid]
    assert [each.clock - 16 - FrameQueue.LATENCY for each in sent] == list(range(5))
    assert [(each.o__p__data, each.o__p__last) for each in sent] == [(n, n == 4) for n in range(5)]
    assert {each.o__p__status for each in sent} == {2}


def test_the_inlet_passes_zeros_for_each_faulty_packet():
    packets = [[1, 2, 3], [4], [0x40, 5, 6], [7, 8, 9, 10], [0x3F, 0xFF, 11]]
    beats = [(byte, n == len(p) - 1) for p in packets for n, byte in enumerate(p)]

    def drive(clock, seen):
        taken = sum(each.i__valid & each.i__ready for each in seen)
        byte, last = beats[taken % len(beats)]
        offer = {"i__valid": taken < len(beats), "i__p__data": byte, "i__p__last": last}
        return offer | {"o__ready": 1, "bad__ready": 1}

    watched = ["i__valid", "i__ready", "o__valid", "o__payload", "bad__valid", "bad__payload"]
    seen = run(Inlet(PacketFormat(3, 1), 8, 2, SHALLOW), 70, drive, watched)
    assert [each.o__payload for each in seen if each.o__valid] == [1, 2, 3, *[0] * 9, 63, 255, 11]
    assert [each.bad__payload for each in seen if each.bad__valid] == [0, 1, 1, 1, 0]


def random_cuts(random, items, most):
    cuts = [Cut(0, 1), Cut(1, 1)]
    while left := items - sum(cut.items for cut in cuts):
        cuts.append(Cut(random.choice([0, 1, NOWHERE]), min(random.randint(0, most), left)))
    return cuts


def splice(takes, gives, item_bits, clocks, random, pause):
    """Returns the words that each input was offered, and those that each output gave."""
    splicer = Splicer(takes, gives, item_bits, (SHALLOW, SHALLOW), inputs=2)
    offers = [[random.getrandbits(len(i.payload)) for _ in range(clocks)] for i in splicer.i]
    for port in (0, 1):
        vars(splicer).update({f"i{port}": splicer.i[port], f"o{port}": splicer.o[port]})

    def transfers(seen, name):
        rows = map(vars, seen)
        return [r[f"{name}__payload"] for r in rows if r[f"{name}__valid"] & r[f"{name}__ready"]]

    def drive(clock, seen):
        words = {f"i{n}__payload": offers[n][len(transfers(seen, f"i{n}"))] for n in (0, 1)}
        paused = ("i0__valid", "i1__valid", "o0__ready", "o1__ready")
        return words | {name: random.random() >= pause for name in paused}

    members = ("valid", "ready", "payload")
    seen = run(
        splicer, clocks, drive, [f"{s}{n}__{m}" for s in "io" for n in "01" for m in members]
    )
    return offers, [transfers(seen, f"o{port}") for port in (0, 1)]


@pytest.mark.parametrize("seed", range(4))
def test_a_splicer_regroups_its_items_in_order(seed):
    random, item_bits = Random(seed), 1 + seed % 3
    takes, gives = (random_cuts(random, 30, random.randint(2, 8)) for _ in range(2))
    offers, given = splice(takes, gives, item_bits, 200, random, pause=0.2 * seed)

    sources, bits = [*map(iter, offers), cycle([0])], ""
    for port, items in takes * 8:
        bits += f"{next(sources[port]):099b}"[99 - items * item_bits :]
    wanted = [[], [], []]
    for port, items in gives * 8:
        wanted[port].append(int("0" + bits[: items * item_bits], 2))
        bits = bits[items * item_bits :]
    for got, words in zip(given, wanted, strict=False):
        assert len(got) > len(words) / 8
        assert got[: len(words)] == words[: len(got)]


@pytest.mark.parametrize("narrow_side", ["in", "out"])
def test_the_narrow_side_of_a_splicer_never_waits(narrow_side):
    narrow, wide = on(0, [4, 3, 0, 7] * 3), on(0, word_sizes(42, 8))
    takes, gives = (narrow, wide) if narrow_side == "in" else (wide, narrow)
    _, (given, _) = splice(takes, gives, 1, 10 * len(narrow) + Splicer.LATENCY + 2, Random(1), 0)
    assert len(given) >= 10 * len(gives)
