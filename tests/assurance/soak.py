"""A long run of Verilated cores against their models, and then every branch of the table.

The arguments, both optional, are a design and the names of cores.
"""

import operator
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from assurance.batch import run_batch
from assurance.coverage import coverage_of
from spherecore import Design
from spherecore._support.progress import Progress, silent
from spherecore_hdl.catalog import DEFAULT_GROUP, Selection, core_names
from spherecore_hdl.export.delivery import Rtl, rtl_of
from spherecore_hdl.lib.streams import Packet
from spherecore_hdl.shaping.reference import Reference

_BATCH_BLOCKS = 100_000


@dataclass(frozen=True)
class Reach:
    """How much of the table the Verilog shaper went through, at the highest rate."""

    directed_blocks: int
    nodes: int
    usable_nodes: int
    nodes_at_random: int
    usable_branches: int
    branches_at_random: int
    branches: int

    def __str__(self) -> str:
        return (
            f"Nodes: the random blocks visited {self.nodes_at_random:,} of {self.nodes:,} "
            f"({self.nodes_at_random / self.nodes:.2%}); codewords reach {self.usable_nodes:,}\n"
            f"Branches: codewords can take {self.usable_branches:,}; the random blocks took "
            f"{self.branches_at_random:,}, and with {self.directed_blocks:,} directed ones "
            f"{self.branches:,}"
        )


@dataclass(frozen=True)
class Soak:
    blocks: int
    damaged_blocks: int
    mismatches: int
    reach: Reach | None

    @property
    def passed(self) -> bool:
        whole = self.reach is None or self.reach.branches == self.reach.usable_branches
        return whole and not self.mismatches

    def __str__(self) -> str:
        return (
            f"{self.blocks:,} random and {self.damaged_blocks:,} damaged blocks through each "
            f"core: {self.mismatches:,} mismatches\n{self.reach or ''}"
        )


def soak(
    design: Design, blocks: int, progress: Progress = silent, cores: Selection = DEFAULT_GROUP
) -> Soak:
    rtls = {name: rtl_of(design, name) for name in core_names(cores)}
    follower = _Follower(design) if "shaper" in rtls else None

    def mismatches_of(sent: dict[str, list[Packet]]) -> int:
        def run(name: str) -> int:
            observe = follower.add if follower and name == "shaper" else None
            return _mismatches(rtls[name], sent[name], observe)

        with ThreadPoolExecutor() as pool:
            return sum(pool.map(run, sent.keys() & rtls.keys()))

    mismatches, stimuli = 0, {name: rtl.top.stimulus(seed=1) for name, rtl in rtls.items()}
    for done in range(0, blocks, _BATCH_BLOCKS):
        progress("Random blocks", done / blocks)
        batch = min(_BATCH_BLOCKS, blocks - done)
        mismatches += mismatches_of({name: each.clean(batch) for name, each in stimuli.items()})
    at_random = follower and (follower.coverage.nodes, follower.coverage.branches)

    progress("Damaged blocks")
    damaged = blocks // 20
    mismatches += mismatches_of(
        {name: rtl.top.stimulus(seed=2).hostile(2 * damaged) for name, rtl in rtls.items()}
    )
    if not follower:
        return Soak(blocks, damaged, mismatches, None)
    progress("Directed blocks")
    directed = follower.directed()
    mismatches += mismatches_of(directed)
    return Soak(blocks, damaged, mismatches, follower.reach(len(directed["shaper"]), *at_random))


class _Follower:
    """Follows the shaper's codewords through the table, and aims messages at every branch."""

    def __init__(self, design: Design) -> None:
        self._reference, self.coverage = Reference(design), coverage_of(design)
        self._rate = self._reference.shaper.rates.index(self._reference.shaper.message_bits)

    def add(self, packets: list[Packet]) -> None:
        shaped = b"".join(p.data for p in packets if p.user == self._rate and not p.bad)
        self.coverage.add(np.frombuffer(shaped, np.uint8).reshape(-1, len(self.coverage.spans)))

    def directed(self) -> dict[str, list[Packet]]:
        size, indices = self._reference.messages.packet_bytes, self.coverage.boundary_messages
        messages = [Packet(index.to_bytes(size), self._rate) for index in indices]
        return {"shaper": messages, "deshaper": self._reference.shape(messages)}

    def reach(self, directed_blocks: int, nodes_at_random: int, branches_at_random: int) -> Reach:
        usable = self.coverage.usable
        return Reach(
            directed_blocks=directed_blocks,
            nodes=self.coverage.all_nodes,
            usable_nodes=sum(len({node for _, node in stage}) for stage in usable),
            nodes_at_random=nodes_at_random,
            usable_branches=sum(map(len, usable)),
            branches_at_random=branches_at_random,
            branches=self.coverage.branches,
        )


def _mismatches(rtl: Rtl, sent: Sequence[Packet], observe: Callable | None) -> int:
    """`observe` is shown what the core sent, if all of it was right."""
    got, wanted = run_batch(rtl, sent), rtl.top.answer(sent)
    wrong = sum(map(operator.ne, got, wanted)) + abs(len(got) - len(wanted))
    if observe and not wrong:
        observe(got)
    return wrong


def _log(activity: str, done: float | None = None, /) -> None:
    print(activity if done is None else f"{activity} ({done:.0%})", file=sys.stderr)


if __name__ == "__main__":
    results = []
    for design in sys.argv[1:2] or ["jess-3x44", "jess-3x44-steered"]:
        results.append(soak(Design.load(design), 1_000_000, _log, sys.argv[2:] or DEFAULT_GROUP))
        print(f"{design}: {results[-1]}", flush=True)
    sys.exit(not all(result.passed for result in results))
