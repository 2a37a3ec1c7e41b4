"""A long run of both Verilated cores against the model, and then every branch of the table."""

import operator
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from assurance.batch import run_batch
from assurance.coverage import Coverage, boundary_messages, branch_spans
from spherecore import Design
from spherecore._support.progress import Progress, silent
from spherecore_hdl.catalog import ROLES, Role
from spherecore_hdl.export.delivery import rtl_of
from spherecore_hdl.shaping.plan import plan_of
from spherecore_hdl.shaping.stimulus import Packet, StreamModel, Traffic

_BATCH_BLOCKS = 100_000


@dataclass(frozen=True)
class Soak:
    """Coverage is that of the highest rate, counted on what the Verilog shaper sent."""

    blocks: int
    damaged_blocks: int
    directed_blocks: int
    mismatches: int
    nodes: int
    usable_nodes: int
    nodes_at_random: int
    usable_branches: int
    branches_at_random: int
    branches: int

    @property
    def passed(self) -> bool:
        return not self.mismatches and self.branches == self.usable_branches

    def __str__(self) -> str:
        return (
            f"{self.blocks:,} random, {self.damaged_blocks:,} damaged and "
            f"{self.directed_blocks:,} directed blocks through each core: "
            f"{self.mismatches:,} mismatches\n"
            f"Nodes: the random blocks visited {self.nodes_at_random:,} of {self.nodes:,} "
            f"({self.nodes_at_random / self.nodes:.2%}); codewords reach {self.usable_nodes:,}\n"
            f"Branches: codewords can take {self.usable_branches:,}; the random blocks took "
            f"{self.branches_at_random:,}, and with the directed ones {self.branches:,}"
        )


def soak(design: Design, blocks: int, progress: Progress = silent) -> Soak:
    model, table = StreamModel(design), plan_of(design).table
    k = model.shaper.message_bits
    rate, coverage = table.rates.index(k), Coverage(table, k)
    cores = {role: rtl_of(design, role) for role in ROLES}

    def mismatches_of(messages: list[Packet], codewords: list[Packet]) -> int:
        sent: dict[Role, list[Packet]] = {"shaper": messages, "deshaper": codewords}
        with ThreadPoolExecutor() as pool:
            got = dict(zip(ROLES, pool.map(run_batch, cores.values(), sent.values()), strict=True))
        if any(wrong := [_differing(got[r], model.answer(r, sent[r])) for r in ROLES]):
            return sum(wrong)
        shaped = b"".join(p.data for p in got["shaper"] if p.rate == rate and not p.bad)
        coverage.add(np.frombuffer(shaped, np.uint8).reshape(-1, table.length))
        return 0

    def round_trip(messages: list[Packet]) -> int:
        return mismatches_of(messages, model.answer("shaper", messages))

    mismatches, traffic = 0, Traffic(model, "shaper", seed=1)
    for done in range(0, blocks, _BATCH_BLOCKS):
        progress("Random blocks", done / blocks)
        mismatches += round_trip(traffic.clean(min(_BATCH_BLOCKS, blocks - done)))
    at_random = coverage.nodes, coverage.branches

    progress("Damaged blocks")
    damaged = blocks // 20
    mismatches += mismatches_of(*(Traffic(model, r, seed=2).hostile(2 * damaged) for r in ROLES))
    progress("Directed blocks")
    size = model.messages.packet_bytes
    directed = [Packet(index.to_bytes(size), rate) for index in boundary_messages(table, k)]
    mismatches += round_trip(directed)
    spans = branch_spans(table, k)
    return Soak(
        blocks=blocks,
        damaged_blocks=damaged,
        directed_blocks=len(directed),
        mismatches=mismatches,
        nodes=table.nodes,
        usable_nodes=sum(len({node for _, node in stage}) for stage in spans),
        nodes_at_random=at_random[0],
        usable_branches=sum(map(len, spans)),
        branches_at_random=at_random[1],
        branches=coverage.branches,
    )


def _differing(got: list[Packet], wanted: list[Packet]) -> int:
    return sum(map(operator.ne, got, wanted)) + abs(len(got) - len(wanted))


def _log(activity: str, done: float | None = None, /) -> None:
    print(activity if done is None else f"{activity} ({done:.0%})", file=sys.stderr)


if __name__ == "__main__":
    result = soak(Design.load("jess-3x44"), 1_000_000, _log)
    print(result)
    sys.exit(not result.passed)
