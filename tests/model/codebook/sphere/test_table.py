"""Tables equal a second construction, which follows docs/tables.md with plain integers."""

import hashlib
import math
from bisect import bisect_left
from dataclasses import replace
from functools import cache
from itertools import accumulate, chain, product

import pytest

from random_designs import random_design
from spherecore import Channel, Design, DesignError, HardwareOptions, Shaper, TableOptions
from spherecore.codebook.sphere.builder import build_table
from spherecore.codebook.sphere.trellis import Trellis


class Counter:
    """Counts as (total, exponent), on the costs of a trellis."""

    def __init__(self, trellis, mantissa_bits, rounding, band=None):
        self.trellis, self.band = trellis, band
        self.mantissa_bits, self.rounding = mantissa_bits, rounding
        self.node = cache(self._node)

    def children(self, stage, budget, state):
        section = self.trellis.sections[stage]
        pairs = zip(section.costs[:, state].tolist(), section.next_states[:, state], strict=True)
        return [(stage + 1, budget - cost, int(following)) for cost, following in pairs]

    def count(self, *node):
        total, exponent = self.node(*node)
        return total << exponent

    def root(self, k, budgets):
        return next((budget for budget in budgets if self.count(0, budget, 0) >> k), None)

    def _node(self, stage, budget, state):
        if budget < 0:
            return 0, 0
        if stage == len(self.trellis.sections):
            return 1, 0
        if self.band and budget not in self.band[stage]:
            return 0, 0
        children = self.children(stage, budget, state)
        counts = [self.count(*child) for child in children]
        if self.rounding == "node":
            dropped = max(0, sum(counts).bit_length() - (self.mantissa_bits or 10**6))
            return sum(counts) >> dropped << dropped, 0
        exponent = max(self.node(*child)[1] for child in children)
        exponent += max(0, sum(c >> exponent for c in counts).bit_length() - self.mantissa_bits)
        total = sum(count >> exponent for count in counts)
        return total, exponent if total else 0


def visited_band(sphere, root, band_bits):
    masses, band = {(0, root, 0): 1 << 38}, []
    for _ in sphere.trellis.sections:
        by_budget, following = [0] * (root + 1), {}
        for node, mass in masses.items():
            by_budget[node[1]] += mass
            total, exponent = sphere.node(*node)
            for child in sphere.children(*node):
                if share := sphere.count(*child) >> exponent:
                    flow = mass * ((share << 24) // total) >> 24
                    following[child] = following.get(child, 0) + flow
        sums = list(accumulate(by_budget))
        tail = sums[-1] >> band_bits
        band.append((bisect_left(sums, tail + 1), bisect_left(sums, sums[-1] - tail)))
        masses = following
    return band


def banded_counter(trellis, options, rates):
    sphere, length = Counter(trellis, 38, "branch"), len(trellis.sections)
    roots = [sphere.root(k, range(trellis.max_cost + 1)) for k in (min(rates), max(rates))]
    bands = zip(*(visited_band(sphere, root, options.band_bits) for root in roots), strict=True)
    band = [(min(one[0], other[0]), max(one[1], other[1])) for one, other in bands]

    def raised(extra):
        lifts = [(2 * extra * (length - s) + length) // (2 * length) for s in range(length)]
        ranges = [
            range(low + up, high + up + 1) for (low, high), up in zip(band, lifts, strict=True)
        ]
        ranges[0] = range(band[0][0], ranges[0].stop)
        return Counter(trellis, options.mantissa_bits, options.rounding, ranges)

    def fits(extra):
        counter = raised(extra)
        return counter.root(max(rates), counter.band[0]) is not None

    low, high = 0, 0
    while not fits(high):
        low, high = high + 1, 2 * high + 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if fits(middle) else (middle + 1, high)
    return raised(high)


def stored_nodes(counter, roots):
    low, high, trellis = min(roots.values()), max(roots.values()), counter.trellis
    for stage, section in enumerate([*trellis.sections, None]):
        kept = counter.band[stage] if counter.band and section else range(high + 1)
        low, high = max(low, kept.start, 0), min(high, kept.stop - 1)
        yield list(product([stage], range(low, high + 1), range(trellis.states)))
        low -= section.max_cost if section else 0


def node_rounding_exponents(counter, stages):
    exponents, ceilings = {}, {}
    for node in chain(*stages[:-1]):
        live = [child for child in counter.children(*node) if counter.count(*child)]
        if counter.count(*node):
            zeros = [max(0, counter.count(*c).bit_length() - counter.mantissa_bits) for c in live]
            exponents[node] = min(*zeros, ceilings.get(node, math.inf))
            for child in live:
                ceilings[child] = min(ceilings.get(child, math.inf), exponents[node])
    return exponents


def fingerprint(design, counter, roots):
    count, sections = len(design.channels), counter.trellis.sections
    later = [s for s in sections[count : 2 * count] if design.channels[s.channel].transitions]
    text = str(list(roots.items())).encode()
    for section in [*sections[:count], *later]:
        text += f"{section.costs.tolist()}{section.next_states.tolist()}".encode()
    stages = list(stored_nodes(counter, roots))
    chosen = {node: counter.node(*node)[1] for node in chain(*stages)}
    if counter.mantissa_bits and counter.rounding == "node":
        chosen |= node_rounding_exponents(counter, stages)
    for nodes in stages:
        totals = ",".join(hex(counter.count(*node) >> chosen[node]) for node in nodes)
        text += f"{nodes[0][1]}:{totals}".encode()
        text += b"".join(chosen[node].to_bytes(8, "little") for node in nodes)
    return hashlib.sha256(text).hexdigest()[:16]


@pytest.mark.parametrize("seed", [*range(56), "jess-3x44", "ess-8ask-96", "markov-8ask-96"])
def test_roots_and_fingerprints_follow_the_documented_rules(seed):
    design = Design.load(seed) if isinstance(seed, str) else random_design(seed, max_bits=24)
    design = design.replace(message_bits=Shaper(design).rates, max_energy=None)
    table, options = build_table(design), design.table
    counter = Counter(table.trellis, options.mantissa_bits, options.rounding)
    if options.band_bits:
        counter = banded_counter(table.trellis, options, table.rates)
    assert table.roots == {k: counter.root(k, range(10**6)) for k in table.rates}
    assert table.fingerprint == fingerprint(design, counter, table.roots)


def test_costs_are_rounded_half_up_and_reduced():
    def costs(step, *channels):
        table = TableOptions(cost_step=step)
        trellis = Trellis.of(Design(block_length=1, message_bits=1, channels=channels, table=table))
        return [section.costs[:, 0].tolist() for section in trellis.sections], trellis.cost_unit

    assert costs(1, Channel(ask=8, weight=3)) == ([[0, 1, 3, 6]], 3)
    assert costs(2, Channel(ask=8), Channel(ask=4, weight=5)) == ([[0, 1, 2, 3], [0, 3]], 1)
    # 16 log2(0.5 / 0.3) = 11.8 and 16 log2(0.5 / 0.2) = 21.2.
    assert costs(1, Channel(ask=6, probabilities=[0.3, 0.5, 0.2])) == ([[4, 0, 7]], 3)


def test_the_fingerprint_follows_the_codebook_alone():
    design = Design.load("ess-8ask-96")
    same = [design, design.replace(name="other", hardware=HardwareOptions(lanes=4))]
    assert len({Shaper(each).fingerprint for each in same}) == 1
    others = [
        design.replace(message_bits=167),
        design.replace(block_length=97),
        design.replace(channels=[Channel(ask=10)]),
        design.replace(table=TableOptions()),
        design.replace(table=design.table.replace(mantissa_bits=20)),
        design.replace(table=design.table.replace(cost_step=2)),
    ]
    assert len({Shaper(each).fingerprint for each in [design, *others]}) == 1 + len(others)


@pytest.mark.parametrize(("index", "where"), [(0, "stage 0"), (2, "stage 2"), (4, "last stage")])
def test_the_proof_refuses_a_count_that_is_too_large(index, where):
    table = build_table(Design.load("toy"))
    stages = list(table.stages)
    stages[index] = replace(stages[index], totals=stages[index].totals + 1)
    with pytest.raises(DesignError, match=f"not invertible at .*{where}"):
        replace(table, stages=tuple(stages)).prove_invertible()


def test_the_proof_refuses_a_root_that_is_too_small():
    table = build_table(Design.load("toy"))
    with pytest.raises(DesignError, match="not invertible at its root"):
        replace(table, roots={3: table.roots[2]}).prove_invertible()
