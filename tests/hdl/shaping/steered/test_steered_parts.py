from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest

from clocked import FLOW_OUT, flow_in, run, script
from hardware import STEERED
from spherecore.codebook.steered.corridor import corridor_of
from spherecore_hdl.shaping.packets import message_format
from spherecore_hdl.shaping.plan import plan_of
from spherecore_hdl.shaping.steered import deshaper_engine, shaper_engine
from spherecore_hdl.shaping.steered.carries import CarryResolver
from spherecore_hdl.shaping.steered.step import RowFinder, lead_clocks

PLAN = plan_of(STEERED)
PART, RULE, WIDTH, LEAD = PLAN.engines[1], PLAN.rules[1], PLAN.mantissa_bits, lead_clocks(PLAN)
# A stage where R is large, and one where its mantissa reaches below the message.
ROUNDS = [1, PLAN.rounds - 1]


def some_counts(stage):
    least, most = corridor_of(RULE)[stage]
    counts = {round(least * (most / least) ** (step / 40)) for step in range(41)}
    return sorted(left >> RULE.exponent(left) << RULE.exponent(left) for left in counts)


def scaled(number, places):
    return number << places if places >= 0 else number >> -places


def count_of(stage, left, port):
    foot = left.bit_length() - WIDTH
    return {
        f"{port}__mantissa": scaled(left, -foot),
        f"{port}__exponent": foot - PLAN.slicing.base(stage),
    }


def play(component, round_, inputs, watch):
    """One block enters a clock. Each input is (clock, ports), counted from its block's entry."""
    steps = [{"turn__round": round_, "turn__rate": 1} for _ in range(len(inputs) + 40)]
    for block, timed in enumerate(inputs):
        for clock, ports in timed:
            steps[LEAD + block + clock] |= ports
    return run(component, len(steps), script(steps), watch)[LEAD:]


@pytest.mark.parametrize("round_", ROUNDS)
def test_the_finder_gives_the_row_of_the_cell(round_):
    stage = PART.stages[round_]
    counts = some_counts(stage)
    seen = play(
        RowFinder(PART), round_, [[(0, count_of(stage, c, "count"))] for c in counts], ["address"]
    )
    rows = [PART.rows[RULE.row(stage, RULE.cell(stage, left))] for left in counts]
    assert [s.address for s in seen[RowFinder.latency(PART) :][: len(rows)]] == rows
    assert len(set(rows)) > 2


def branches_of(stage):
    for left in some_counts(stage):
        thresholds = RULE.thresholds(RULE.row(stage, RULE.cell(stage, left)), left)
        yield from ((left, j, *ends) for j, ends in enumerate(pairwise(thresholds)))


@pytest.mark.parametrize("multipliers", [0, None, 99])
@pytest.mark.parametrize("round_", ROUNDS)
def test_the_shapers_engine_takes_the_branch_that_holds_the_index(round_, multipliers):
    part = replace(PLAN, multipliers=multipliers).engines[1]
    stage, timing = part.stages[round_], shaper_engine.timing_of(part)
    cases = [
        (c, j, high - low, x)
        for c, j, low, high in branches_of(stage)
        if high > low
        for x in (low, high - 1)
    ]
    inputs = []
    for left, _, _, index in cases:
        window = scaled((left - index << WIDTH) - 1, -left.bit_length())
        inputs.append([(0, count_of(stage, left, "i__count") | {"i__window": window})])
    seen = play(shaper_engine.Engine(part), round_, inputs, ["branch", "o__count__mantissa"])
    for block, (_, j, share, _) in enumerate(cases):
        assert seen[block + timing.branch].branch == j
        assert seen[block + timing.token].o__count__mantissa == scaled(
            share, WIDTH - share.bit_length()
        )


@pytest.mark.parametrize("round_", ROUNDS)
def test_the_deshapers_engine_gives_what_lies_before_the_branch(round_):
    stage = PART.stages[round_]
    cases = list(branches_of(stage))
    inputs = [
        [(0, count_of(stage, c, "i__count")), (RowFinder.latency(PART), {"branch": j})]
        for c, j, *_ in cases
    ]
    seen = play(deshaper_engine.Engine(PART), round_, inputs, ["term", "o__bad"])
    for s, (_, _, low, high) in zip(seen[deshaper_engine.step_clocks(PART) :], cases, strict=False):
        assert (s.term, s.o__bad) == (scaled(low, -PLAN.slicing.base(stage)), high == low)


@pytest.mark.parametrize("seed", range(4))
def test_the_resolver_adds_up_digits_and_carries(seed):
    slicing, random, packets = PLAN.slicing, Random(seed), message_format(STEERED)
    width, step, words, total = len(slicing.row), slicing.step, [], 0
    for round_, (moved, falls) in enumerate(pairwise([*slicing.moves, 1])):
        # Digits of ones let a late carry through. The first rounds stay empty, to fit the rate.
        is_last = round_ == PLAN.rounds - 1
        digit = random.choice([-1, -1, random.getrandbits(step)]) % (1 << step) * (round_ > 1)
        total += (digit * falls + (is_last << step)) << slicing.origins[round_] - slicing.origins[
            -1
        ] + width - step
        words.append(digit | is_last << step | moved << step + 1)
    steps = script(flow_in(words[::-1], rate=1))
    seen = [s for s in run(CarryResolver(PLAN, packets), 30, steps, FLOW_OUT) if s.o__valid]
    assert seen[0].clock == PLAN.rounds - 1 + CarryResolver.latency(PLAN)
    message = b"".join(s.o__data.to_bytes(packets.beat_bytes) for s in seen)
    assert int.from_bytes(message) == (total >> -slicing.reach.start) % (1 << 30) > 0
