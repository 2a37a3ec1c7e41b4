"""Which branches of a table codewords can take, and which of them a test has taken."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from operator import attrgetter

import numpy as np

from spherecore import Design
from spherecore._support.arrays import Bits
from spherecore.codebook import codebook_of
from spherecore.codebook.sphere.table import Table
from spherecore.codebook.steered.rule import Rule, level_of


@dataclass(frozen=True)
class Span:
    """Some of the messages that take a branch: `size` indices, from `first` up."""

    first: int
    size: int


def branch_spans(table: Table, message_bits: int) -> list[dict[tuple[int, int], Span]]:
    """For each stage, a span for every (branch, node) that some codeword takes.

    The indices that reach a node along one path are a prefix of the node's range, so the longest
    such prefix reaches every branch that any of them does.
    """
    spans, nodes = [], {table.root(message_bits): Span(0, 1 << message_bits)}
    for stage in range(table.length):
        branches, exponents = table.branches(stage), table.stages[stage].exponents
        taken: dict[tuple[int, int], Span] = {}
        children: dict[int, Span] = {}
        for node, span in nodes.items():
            edges = [int(t) << int(exponents[node]) for t in branches.thresholds[:, node]]
            for j, child in enumerate(branches.children[:, node].tolist()):
                size = min(edges[j + 1], span.size) - edges[j]
                if size > 0:
                    taken[j, node] = Span(span.first + edges[j], size)
                    if child not in children or size > children[child].size:
                        children[child] = taken[j, node]
        spans.append(taken)
        nodes = children
    return spans


def steered_spans(rule: Rule) -> list[dict[tuple[int, int], Span]]:
    """The same for a steered table, whose nodes are its cells.

    There are too many values of R to follow, so the least and the greatest of each level stand
    for it. That may miss a branch that only an R between them takes.
    """
    spans, nodes = [], [Span(0, 1 << rule.steering.message_bits)]
    for stage in range(len(rule.steering.stages)):
        taken, by_level = {}, defaultdict(list)
        for node in nodes:
            cell = rule.cell(stage, node.size)
            for j, (low, high) in enumerate(
                pairwise(rule.thresholds(rule.row(stage, cell), node.size))
            ):
                if high > low:
                    taken[j, cell] = Span(node.first + low, high - low)
                    by_level[level_of(high - low)].append(taken[j, cell])
        spans.append(taken)
        # In rising order, so that the last cell keeps the R that lies farthest past its end.
        levels = (by_level[level] for level in sorted(by_level))
        nodes = [pick(each, key=attrgetter("size")) for each in levels for pick in (min, max)]
    return spans


def coverage_of(design: Design) -> "Coverage":
    """For the design's highest rate."""
    codebook = codebook_of(design)
    k = max(codebook.rates)
    return (
        SteeredCoverage(codebook.rules[k])
        if design.table.steering
        else SphereCoverage(codebook.table, k)
    )


class Coverage:
    """Counts the nodes and branches that codewords of one rate have gone through."""

    def __init__(
        self, spans: list[dict[tuple[int, int], Span]], shapes: list[tuple[int, int]]
    ) -> None:
        self.spans, self._taken = spans, [np.zeros(shape, np.bool_) for shape in shapes]

    @property
    def boundary_messages(self) -> list[int]:
        """The first and last message of each branch, which a wrong threshold would misdirect."""
        spans = [span for stage in self.spans for span in stage.values()]
        return sorted({end for span in spans for end in (span.first, span.first + span.size - 1)})

    @property
    def usable(self) -> list[set[tuple[int, int]]]:
        """For each stage, the (branch, node) that codewords are known to take."""
        pairs = zip(self.spans, self._taken, strict=True)
        return [{*spans, *map(tuple, np.argwhere(taken).tolist())} for spans, taken in pairs]

    @property
    def all_nodes(self) -> int:
        return sum(taken.shape[1] for taken in self._taken)

    @property
    def nodes(self) -> int:
        return sum(int(taken.any(axis=0).sum()) for taken in self._taken)

    @property
    def branches(self) -> int:
        return sum(int(taken.sum()) for taken in self._taken)


class SphereCoverage(Coverage):
    def __init__(self, table: Table, message_bits: int) -> None:
        self._root = table.root(message_bits)
        self._children = [table.children(stage) for stage in range(table.length)]
        super().__init__(branch_spans(table, message_bits), [each.shape for each in self._children])

    def add(self, codewords: Bits) -> None:
        nodes = np.full(len(codewords), self._root)
        for children, taken, j in zip(self._children, self._taken, codewords.T >> 1, strict=True):
            taken[j, nodes] = True
            nodes = children[j, nodes]


class SteeredCoverage(Coverage):
    def __init__(self, rule: Rule) -> None:
        self._rule, stages = rule, range(len(rule.steering.stages))
        super().__init__(steered_spans(rule), [(len(rule.row(s, 0)), rule.cells) for s in stages])

    def add(self, codewords: Bits) -> None:
        rule, edges = self._rule, self._rule.arrays.edges.astype(np.int64)
        mantissas = np.ones(len(codewords), np.int64)
        exponents = np.full(len(codewords), rule.steering.message_bits)
        for taken, (floor, base, shift, number), j in zip(
            self._taken, rule.steering.stages, codewords.T >> 1, strict=True
        ):
            lengths = np.frexp(mantissas)[1]
            levels = 8 * (lengths + exponents - 2) + (mantissas << 4 >> lengths)
            cells = np.clip(levels - base >> shift, 1, rule.cells - 1) * (levels >= 8 * floor)
            taken[j, cells] = True
            shifts = np.minimum(rule.mantissa_bits - lengths, exponents)
            starts = rule.arrays.maps[number * rule.cells + cells] + j
            low, high = (
                -(-(mantissas << shifts) * edges[starts + i] >> rule.share_bits) for i in (0, 1)
            )
            mantissas, exponents = high - low, exponents - shifts
