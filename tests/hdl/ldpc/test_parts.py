"""Each part of the encoder and the decoder, alone."""

from collections import Counter

import numpy as np
import pytest
from amaranth import Module, signed
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import Component, In, Out

from clocked import run, script, stream_through, to_beats
from spherecore import NrLdpc
from spherecore.ldpc import CodeBlock, MinSum
from spherecore.ldpc.graph import LIFTING_SETS
from spherecore_hdl.ldpc.columns import Loader, Unloader
from spherecore_hdl.ldpc.decoder.check_node import CheckNode
from spherecore_hdl.ldpc.decoder.checker import Checker
from spherecore_hdl.ldpc.decoder.dispatcher import Dispatcher, ticket_layout
from spherecore_hdl.ldpc.decoder.intake import Intake, channel_value
from spherecore_hdl.ldpc.decoder.schedule import Schedule
from spherecore_hdl.lib.rotator import rotate, rotate_clocks


@pytest.mark.parametrize("lanes", [2, 7, 20])
def test_the_rotator_turns_by_every_amount(lanes):
    class Rotator(Component):
        amount: In(range(lanes))
        word: In(5 * lanes)
        result: Out(5 * lanes)

        def elaborate(self, platform):
            m = Module()
            m.d.comb += self.result.eq(rotate(m, self.word, lanes, self.amount, "turned"))
            return m

    words = to_beats([np.roll(range(lanes), -amount) for amount in range(lanes)], lanes, 5)
    steps = script([{"word": words[0], "amount": amount} for amount in (*range(lanes), 0)])
    clocks = 1 + rotate_clocks(lanes)
    seen = run(Rotator(), lanes + clocks, steps, ["result"])
    assert [each.result for each in seen[clocks:]] == words


@pytest.mark.parametrize("bits", [3, 6, 8])
def test_every_byte_saturates_to_a_symmetric_range(bits):
    class Saturator(Component):
        value: In(signed(8))
        result: Out(signed(bits))

        def elaborate(self, platform):
            m = Module()
            m.d.sync += self.result.eq(channel_value(self.value, MinSum(channel_bits=bits)))
            return m

    values, limit = range(-128, 128), 2 ** (bits - 1) - 1
    seen = run(Saturator(), 257, script([{"value": value} for value in values]), ["result"])
    assert [each.result for each in seen[1:]] == np.clip(values, -limit, limit).tolist()


def test_the_loader_fills_its_buffers_in_turn_and_waits_for_a_release():
    seen = run(
        Loader(columns=3, buffers=2),
        12,
        lambda clock, _: {
            "write": clock not in (6, 7, 8),
            "claim": clock in (1, 5, 11),
            "release": clock == 8,
            "take": clock == 5,
        },
        ["room", "address", "waiting"],
    )
    assert [each.address for each in seen if each.room] == [0, 2, 4, 1, 3, 5, 0, 2, 4]
    assert [each.clock for each in seen if not each.waiting] == [0, 1, 2, 3, 6]


def test_the_unloader_sends_its_columns_and_then_releases_the_buffer():
    unloader = Unloader("pieces", [2, 0], np.array([[1, 2, 3], [4, 5, 6]]), 4, 1, tag_bits=3)
    ram = {0b101: 0b1010, 0b001: 0b0011}

    def drive(clock, seen):
        word = ram.get(seen[-2].address, 0) if clock > 1 else 0
        valid = not any(each.release for each in seen)
        return {"valid": valid, "buffer": 1, "tag": 5, "word": word, "o__ready": 1}

    seen = run(unloader, 30, drive, ["address", "release", "o__valid", "o__payload"])
    assert [each.o__payload for each in seen if each.o__valid] == [0b101_0_101, 0b101_1_011]
    assert sum(each.release for each in seen) == 1


def one_check(posteriors, messages, extension=False):
    """What a node gives for the three edges of a check: Q, P, R and `silent`."""
    steps, node = [{"extension": extension} for _ in range(14)], CheckNode(MinSum.narrow(), 2)
    for place, (posterior, message) in enumerate(zip(posteriors, messages, strict=True)):
        steps[place] |= {"posterior": posterior, "message": message}
        steps[place + 3] |= {"first": place == 0, "place": place}
        steps[place + 7] |= {"kept_place": place}
    steps[6]["hold"] = 1

    def drive(clock, seen):
        return steps[clock] | {"kept_input": seen[clock - 5].new_input if clock >= 5 else 0}

    times = {"new_input": 2, "new_posterior": 10, "new_message": 11, "silent": 11}
    seen = run(node, 14, drive, times)
    return [[getattr(each, port) for each in seen[at : at + 3]] for port, at in times.items()]


def test_a_check_node_saturates_and_remembers_what_the_posterior_took():
    assert one_check([120, 9, 3], [-20, 4, 0])[:3] == [[127, 5, 3], [127, 7, 7], [0, 2, 4]]


@pytest.mark.parametrize("extension", [False, True])
def test_a_bit_is_silent_by_its_posterior_and_an_extension_bit_by_its_input(extension):
    _, posteriors, _, silent = one_check([0, 4, -3], [0, 0, 0], extension)
    assert (posteriors, silent) == ([-2, 4, -3], [extension, 0, 0])
    _, posteriors, _, silent = one_check([3, 4, -4], [0, 0, 0], extension)
    assert (posteriors, silent) == ([0, 2, -2], [not extension, 0, 0])


def test_the_intake_adds_repeats_and_saturates_the_sums():
    block, widths = CodeBlock(NrLdpc(2, 2, 3), 230), MinSum.narrow()
    values = np.random.default_rng(1).integers(-31, 32, size=(2, 230))
    wanted = to_beats(block.code.rate_recover(values).clip(-31, 31), 2, 6)
    got, _ = stream_through(Intake(block, widths, 3, 52), to_beats(values, 3, 6), 104, 9999, 0.3)
    assert got == wanted


def test_the_dispatcher_reports_in_order_though_the_second_frame_ends_first():
    order = ["to_reader", "to_writer", "to_checker", "verdict"]

    def drive(clock, seen):
        event, slot = divmod(clock // 2 % 8, 2)
        events = {f"events__{order[event]}": (clock % 2 == 0) << slot}
        waiting = sum(each.take for each in seen) < 2
        return events | {"waiting": waiting, "parity_ok": slot, "o__ready": 1}

    seen = run(Dispatcher(3, True), 70, drive, ["take", "o__valid", "o__payload"])
    assert [each.o__payload for each in seen if each.o__valid] == [0b0_11, 0b1_01]


@pytest.mark.parametrize(("flipped", "holds"), [(None, 1), (3, 0), (28, 0), (29, 1)])
def test_the_checker_finds_a_wrong_bit_unless_it_was_not_sent(flipped, holds):
    block = CodeBlock(NrLdpc(2, 2), 25)
    schedule, word = Schedule(block), block.code.encode([1, 0, 0, 1, 1] * 4)[:30]
    word ^= np.arange(30) == flipped
    steps = []
    for column, bits in enumerate(word.reshape(-1, 2)):
        negative = to_beats([np.roll(bits, -schedule.rotations[column])], 2)[0]
        port = {"enable": 1, "address": column << 4, "word": negative | (column == 14) << 3}
        steps.append({f"decisions__{name}": value for name, value in port.items()})
    start = next(n for n, each in enumerate(schedule.checks) if each.restarts and not each.slot)
    for check in (2 * schedule.checks)[start : start + schedule.edges]:
        steps.append({f"check__{name}": value for name, value in check._asdict().items()})
    checker = Checker(2, schedule, ArrayLayout(ticket_layout(1), 2))
    seen = run(checker, len(steps) + schedule.timing.verdict, script(steps), ["parity_ok"])
    assert seen[-1].parity_ok == holds


@pytest.mark.parametrize("base_graph", [1, 2])
def test_no_schedule_reads_a_column_before_it_is_written(base_graph):
    rng = np.random.default_rng(base_graph)
    for size in rng.choice(list(LIFTING_SETS), 12):
        code = NrLdpc(base_graph, size)
        schedule = Schedule(CodeBlock(code, rng.integers(code.message_bits, code.codeword_bits)))
        reads, writes, pending = 2 * schedule.reads, 2 * schedule.writes, Counter()
        assert sum(step.valid for step in reads) == sum(step.valid for step in writes)
        assert sum(step.valid for step in reads) == 4 * schedule.edges
        for clock, read in enumerate(reads):
            if clock >= schedule.timing.written:
                write = writes[clock - schedule.timing.written]
                pending[write.slot, write.column] *= not write.valid
            assert not (read.valid and pending[read.slot, read.column])
            pending[read.slot, read.column] += read.valid


def test_the_papers_code_keeps_its_clocks():
    schedule = Schedule(CodeBlock(NrLdpc(1, 120), 3168))
    assert (schedule.edges, schedule.period) == (96, 221)
