"""Which branches of a table codewords can take, and which of them a test has taken."""

from dataclasses import dataclass

import numpy as np

from spherecore._support.arrays import Bits
from spherecore.codebook.sphere.table import Table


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


def boundary_messages(table: Table, message_bits: int) -> list[int]:
    """The first and last message of each branch: those that a wrong threshold would misdirect."""
    spans = (span for stage in branch_spans(table, message_bits) for span in stage.values())
    return sorted({end for span in spans for end in (span.first, span.first + span.size - 1)})


class Coverage:
    """Counts the nodes and branches that codewords of one rate have gone through."""

    def __init__(self, table: Table, message_bits: int) -> None:
        self._root = table.root(message_bits)
        self._children = [table.children(stage) for stage in range(table.length)]
        self._taken = [np.zeros(children.shape, np.bool_) for children in self._children]

    def add(self, codewords: Bits) -> None:
        nodes = np.full(len(codewords), self._root)
        for children, taken, j in zip(self._children, self._taken, codewords.T >> 1, strict=True):
            taken[j, nodes] = True
            nodes = children[j, nodes]

    @property
    def nodes(self) -> int:
        return sum(int(taken.any(axis=0).sum()) for taken in self._taken)

    @property
    def branches(self) -> int:
        return sum(int(taken.sum()) for taken in self._taken)
