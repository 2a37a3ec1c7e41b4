"""A sphere's table, as a codebook."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from spherecore._support.arrays import Floats
from spherecore.codebook.interface import Branch, Codebook, Kernel
from spherecore.codebook.sphere.peak import peak_energy
from spherecore.codebook.sphere.table import Table
from spherecore.codebook.sphere.usage import branch_usage
from spherecore.design import Design, HardwareOptions
from spherecore.rom_plan.sphere import SpherePlan


@dataclass(frozen=True, eq=False)
class SphereCodebook(Codebook):
    """A node is the budget that remains, and the state."""

    design: Design
    table: Table

    DEAD_END = "leaves the sphere or its band"

    @classmethod
    def of(cls, design: Design, table: Table) -> Self:
        return cls(table.rates, table.length, design.weights, design, table)

    @property
    def fingerprint(self) -> str:
        return self.table.fingerprint

    def root(self, message_bits: int) -> tuple[int, int]:
        return self.table.roots[message_bits], 0

    def branches(self, stage: int, node: tuple[int, int]) -> Iterator[Branch]:
        return self.table.shares(stage, *node)

    def indices(self, message_bits: int) -> int:
        return self.table.count(0, self.table.root(message_bits))

    def kernel(self) -> Kernel:
        # Numba takes a while to import, and describing a design does not need it.
        from spherecore.shaper.kernels.narrow import NarrowKernel
        from spherecore.shaper.kernels.wide import WideKernel
        from spherecore.shaper.kernels.window import MAX_WINDOW_BITS, WindowKernel

        if NarrowKernel.holds(self.table):
            return NarrowKernel(self.table)
        if self.table.window_bits <= MAX_WINDOW_BITS:
            return WindowKernel(self.table)
        return WideKernel(self.table, has_gaps=self.design.table.mantissa_bits is not None)

    def usage(self, message_bits: int, codewords: int) -> list[Floats]:
        by_state = branch_usage(self.table, message_bits, codewords)
        return [
            used @ np.eye(section.branches)[section.previous]
            if section.previous is not None
            else used.sum(axis=1, keepdims=True)
            for section, used in zip(self.table.trellis.sections, by_state, strict=True)
        ]

    def peak_energy(self, message_bits: int, codewords: int) -> int:
        return peak_energy(self.table, message_bits, codewords)

    def energy_bound(self, message_bits: int) -> int | None:
        design, trellis = self.design, self.table.trellis
        if design.table.cost_step > 1 or any(channel.has_target for channel in design.channels):
            return None
        spent = 8 * trellis.cost_unit * self.table.roots[message_bits]
        return design.max_energy or trellis.min_energy + spent

    def rom_plan(self, hardware: HardwareOptions) -> SpherePlan:
        return SpherePlan(self.length, hardware.lanes, self.table)
