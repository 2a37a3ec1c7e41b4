"""A steered table, as a codebook."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Self

from spherecore._support.arrays import Floats
from spherecore.codebook.interface import Branch, Codebook, Kernel
from spherecore.codebook.steered.corridor import corridor_of
from spherecore.codebook.steered.rule import Rule
from spherecore.design import Channel, Design, HardwareOptions
from spherecore.design.schema import stated_rates
from spherecore.design.unshaped import unshaped_energy, weight_factor
from spherecore.design.weights import true_weights
from spherecore.errors import DesignError
from spherecore.rom_plan.steered import SteeredPlan

if TYPE_CHECKING:
    from spherecore.codebook.steered.census import Census


@dataclass(frozen=True, eq=False)
class SteeredCodebook(Codebook):
    """A node is the rate, and R, the number of messages left. Each rate has a rule of its own."""

    rules: dict[int, Rule]
    channels: tuple[Channel, ...]
    _censuses: dict[int, "Census"] = field(default_factory=dict)

    DEAD_END = "has no share of the messages that are left"
    TRUE_WEIGHTS = True

    @classmethod
    def of(cls, design: Design) -> Self:
        rules, rates = Rule.all_of(design.table), stated_rates(design)
        for k in rates:
            if k not in rules:
                wanted = ",".join(map(str, sorted({*rules, *rates})))
                raise DesignError(
                    f"this steered table holds {' and '.join(map(str, rules))} message bits, and "
                    f"not {k}; `spherecore tune DESIGN --kind steered --message-bits {wanted}`, "
                    "with your budget, adds the rate and keeps the others' codewords"
                )
            corridor_of(rules[k])
        weights = true_weights(design.channels, design.weight_scale)
        return cls(
            rates,
            design.amplitudes_per_block,
            tuple(int(w) if w.denominator == 1 else float(w) for w in weights),
            {k: rules[k] for k in rates},
            design.channels,
        )

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(b"steered")
        for k, rule in self.rules.items():
            tables = rule.steering.rows, rule.steering.maps, rule.steering.stages
            lists = [list(map(list, table)) for table in tables]
            digest.update(str([k, rule.mantissa_bits, rule.share_bits, *lists]).encode())
        return digest.hexdigest()[:16]

    def root(self, message_bits: int) -> tuple[int, int]:
        return message_bits, 1 << message_bits

    def branches(self, stage: int, node: tuple[int, int]) -> Iterator[Branch]:
        (k, left), rule = node, self.rules[node[0]]
        thresholds = rule.thresholds(rule.row(stage, rule.cell(stage, left)), left)
        for j, (low, high) in enumerate(pairwise(thresholds)):
            yield Branch(2 * j + 1, high - low, (k, high - low))

    def indices(self, message_bits: int) -> int:
        return 1 << message_bits

    def kernel(self) -> Kernel:
        # Numba takes a while to import, and loading a design does not need it.
        from spherecore.shaper.kernels.steered import SteeredKernel

        return SteeredKernel(self.rules)

    def usage(self, message_bits: int, codewords: int) -> list[Floats]:
        return [used[:, None] for used in self._census(message_bits).usage]

    def peak_energy(self, message_bits: int, codewords: int) -> float:
        peak = self._census(message_bits).peak_energy + sum(self._by_stage(unshaped_energy))
        return round(peak) if all(isinstance(weight, int) for weight in self.weights) else peak

    def energy_bound(self, message_bits: int) -> None:
        return None

    def rom_plan(self, hardware: HardwareOptions) -> SteeredPlan:
        return SteeredPlan(
            self.length, hardware.lanes, tuple(self.rules.values()), hardware.multipliers
        )

    def _by_stage(self, factor: Callable[[Channel], int]) -> list[float]:
        """Each stage's weight, times a factor of its channel."""
        pairs = zip(self.weights, self.channels, strict=True)
        return [float(w * factor(c)) for w, c in pairs] * (self.length // len(self.channels))

    def _census(self, message_bits: int) -> "Census":
        from spherecore.codebook.steered.census import take_census

        if message_bits not in self._censuses:
            rule, weights = self.rules[message_bits], self._by_stage(weight_factor)
            self._censuses[message_bits] = take_census(rule, corridor_of(rule), weights)
        return self._censuses[message_bits]
