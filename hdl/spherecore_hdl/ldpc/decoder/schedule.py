"""What the decoder does on each clock, worked out when it is generated.

A layer cannot read a column until the layer before has written it, and the pipeline between them is
long. So the decoder has two *slots*, each with a frame, and visits them in turn, layer by layer.
One run of the program is one iteration of both frames. While it runs, the checker tests the
decisions of the run before.

A column stays in RAM as its last layer rotated it, so each read turns it only by the difference.
"""

from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

from spherecore.ldpc import CodeBlock
from spherecore.ldpc.graph import CORE_LAYERS
from spherecore_hdl.ldpc.columns import READ_CLOCKS, Edge, layers_of
from spherecore_hdl.ldpc.decoder.check_node import CheckNode
from spherecore_hdl.lib.rotator import rotate_clocks

SLOTS = 2
_ORDERING_ROUNDS = 3


class Read(NamedTuple):
    """Read an edge's column and messages, and search."""

    valid: bool = False
    slot: int = 0
    column: int = 0
    edge: int = 0
    place: int = 0
    first: bool = False
    last: bool = False
    amount: int = 0
    # In the first iteration, the first edge of a column reads the channel's values, unrotated.
    opens: bool = False
    shift: int = 0
    some_filler: bool = False
    all_filler: bool = False


class Write(NamedTuple):
    """Take an edge's inputs back, and write its posteriors, messages and decisions."""

    valid: bool = False
    slot: int = 0
    column: int = 0
    edge: int = 0
    place: int = 0
    waited: int = 0
    extension: bool = False


class Check(NamedTuple):
    """Add an edge's decisions to its layer's syndrome."""

    slot: int = 0
    column: int = 0
    amount: int = 0
    restarts: bool = False
    first: bool = False
    last: bool = False
    systematic: bool = False
    extension: bool = False


class Events(NamedTuple):
    """The moments at which an iteration passes to the next unit. Each has a bit for each slot."""

    to_reader: int = 0
    to_writer: int = 0
    to_checker: int = 0
    verdict: int = 0


@dataclass(frozen=True)
class Timing:
    """Clocks between steps of the program. Each unit takes one to turn a step into addresses."""

    size: int

    @property
    def rotated(self) -> int:
        """From an address to its rotated word."""
        return READ_CLOCKS + rotate_clocks(self.size)

    @property
    def fetched(self) -> int:
        """The same for posteriors, which take a clock to choose between two RAMs."""
        return self.rotated + 1

    @property
    def turnaround(self) -> int:
        """From a layer's last read to its first write."""
        return self.fetched + CheckNode.SEARCH_CLOCKS + 2 - READ_CLOCKS

    def input_wait(self, degree: int) -> int:
        """From an input's leaving the first half until the second takes it, in such a layer."""
        return degree - 1 + self.turnaround + READ_CLOCKS - self.fetched - CheckNode.INPUT_CLOCKS

    @property
    def written(self) -> int:
        """From a write to a read that sees its posteriors. Its decisions take one more."""
        return READ_CLOCKS + CheckNode.POSTERIOR_CLOCKS + 1

    @property
    def verdict(self) -> int:
        """From the last check to the outcome: the address, the syndrome, and three for the sum."""
        return 1 + self.rotated + 1 + 3


class Schedule:
    """The decoder's program for one code block.

    Attributes:
        layers: The edges of each layer, in the order in which they are read.
        columns: How many columns they have.
        edges: How many edges there are.
        rotations: For each column, its bit that lies in lane 0 between iterations.
        period: The clocks of a run.
        verdict_clocks: The most clocks from the start of an iteration to its verdict.
        reads: The program of the datapath's first half.
        writes: That of its second half.
        checks: That of the checker.
        events: That of the dispatcher.
    """

    def __init__(self, block: CodeBlock) -> None:
        self._code, self.timing = block.code, Timing(block.code.lifting_size)
        self._systematic = block.code.graph.systematic_columns
        self.layers = _in_flowing_order(layers_of(block))
        self.columns, self.edges = self._systematic + len(self.layers), sum(map(len, self.layers))
        self.rotations = {edge.column: edge.shift for layer in self.layers for edge in layer}
        self._visits = [(slot, layer) for layer in self.layers for slot in range(SLOTS)]

        starts, self.period = self._starts()
        reads, writes = self._reads_and_writes(starts)
        checks, events = self._checks_and_events(starts, writes)
        self.reads, self.writes, self.checks = (
            self._program(steps, kind())
            for steps, kind in ((reads, Read), (writes, Write), (checks, Check))
        )
        self.events = [Events()] * self.period
        for slot, times in enumerate(events):
            for name, time in times._asdict().items():
                step = self.events[time % self.period]
                self.events[time % self.period] = step._replace(**{name: 1 << slot})
        self.verdict_clocks = max(times.verdict - times.to_reader for times in events)

    def _starts(self) -> tuple[list[int], int]:
        """The earliest clock for each visit, and the least period that the next run allows."""
        starts, end, second_half_free = [], 0, 0
        first_read, readable = dict[tuple[int, int], int](), dict[tuple[int, int], int]()
        for slot, layer in self._visits:
            columns = [(slot, edge.column) for edge in layer]
            waits = (readable.get(column, 0) - place for place, column in enumerate(columns))
            starts.append(max(end, second_half_free - len(layer), *waits))
            end = starts[-1] + len(layer)
            second_half_free = end + len(layer)
            for place, column in enumerate(columns):
                first_read.setdefault(column, starts[-1] + place)
                readable[column] = end - 1 + self.timing.turnaround + place + self.timing.written
        waits = (readable[column] - time for column, time in first_read.items())
        return starts, max(end, second_half_free - len(self.layers[0]), *waits)

    def _reads_and_writes(self, starts: list[int]) -> tuple[dict[int, Read], dict[int, Write]]:
        reads, writes, size = {}, {}, self._code.lifting_size
        turned = [dict[int, int]() for _ in range(SLOTS)]
        numbers = [0, *accumulate(map(len, self.layers))]
        for visit, (start, (slot, layer)) in enumerate(zip(starts, self._visits, strict=True)):
            waited = self.timing.input_wait(len(layer))
            for place, (column, shift) in enumerate(layer):
                edge = slot, column, numbers[visit // SLOTS] + place, place
                filler = (column + 1) * size - self._code.message_bits
                filler *= column < self._systematic
                reads[start + place] = Read(
                    True,
                    *edge,
                    first=place == 0,
                    last=place == len(layer) - 1,
                    amount=(shift - turned[slot].get(column, self.rotations[column])) % size,
                    opens=column not in turned[slot],
                    shift=shift,
                    some_filler=filler > 0,
                    all_filler=filler >= size,
                )
                time = start + len(layer) - 1 + self.timing.turnaround + place
                writes[time] = Write(True, *edge, waited, self._is_extension(column))
                turned[slot][column] = shift
        return reads, writes

    def _checks_and_events(
        self, starts: list[int], writes: dict[int, Write]
    ) -> tuple[dict[int, Check], list[Events]]:
        """These may lengthen the period."""
        checks, events, time = dict[int, Check](), [], 0
        for slot in range(SLOTS):
            own = [clock for clock, write in writes.items() if write.slot == slot]
            time = max(time, max(own) + self.timing.written + 1)
            checks |= dict(enumerate(self._checks(slot), time))
            time += self.edges
            verdict = time - 1 + self.timing.verdict
            events.append(Events(starts[slot] - 1, min(own) - 1, max(own), verdict))
            # A verdict must come in time to stop the iteration after next, and to make room.
            self.period = max(
                self.period, (verdict - starts[slot] + 3) // 2, verdict - max(own) + 1
            )
        self.period = max(self.period, time - min(checks))
        return checks, events

    def _checks(self, slot: int) -> list[Check]:
        """By column, so that an extension column ends its layer."""
        return [
            Check(
                slot,
                column,
                amount=(shift - self.rotations[column]) % self._code.lifting_size,
                restarts=number == place == 0,
                first=place == 0,
                last=place == len(layer) - 1,
                systematic=column < self._systematic,
                extension=self._is_extension(column),
            )
            for number, layer in enumerate(self.layers)
            for place, (column, shift) in enumerate(sorted(layer))
        ]

    def _is_extension(self, column: int) -> bool:
        return column >= self._systematic + CORE_LAYERS

    def _program(self, steps: dict[int, Any], idle: Any) -> list[Any]:
        """What runs over the end of a run goes on at the start of the next."""
        wrapped = {time % self.period: step for time, step in steps.items()}
        return [wrapped.get(time, idle) for time in range(self.period)]


def _in_flowing_order(layers: list[list[Edge]]) -> list[list[Edge]]:
    """Put first the edges whose columns were written long ago, or are soon wanted again.

    That shortens the waits between layers. No result depends on it.
    """
    ordered = list(layers)
    for index in _ORDERING_ROUNDS * [*range(len(layers))]:
        # From the end of this layer round to its start. A visit of the other slot follows each.
        first_use, last_use, clock = dict[int, int](), dict[int, int](), 0
        for layer in ordered[index + 1 :] + ordered[:index]:
            for time, edge in enumerate(layer, clock):
                first_use.setdefault(edge.column, time)
                last_use[edge.column] = time
            clock += SLOTS * len(layer)
        urgency = {column: first_use[column] + last_use[column] for column in first_use}
        ordered[index] = sorted(ordered[index], key=lambda edge: urgency.get(edge.column, clock))
    return ordered
