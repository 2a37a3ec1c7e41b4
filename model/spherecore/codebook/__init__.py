"""What a design means. This is the one place that asks for a codebook's kind."""

from functools import lru_cache

from spherecore.codebook.interface import Branch, Codebook, Kernel
from spherecore.codebook.sphere.builder import build_table
from spherecore.codebook.sphere.codebook import SphereCodebook
from spherecore.codebook.steered.codebook import SteeredCodebook
from spherecore.design import Design, HardwareOptions, LinkOptions
from spherecore.design.schema import stated_rates
from spherecore.errors import InputError

__all__ = ["Branch", "Codebook", "Kernel", "codebook_of", "rates_of"]


def codebook_of(design: Design) -> Codebook:
    """A design's codebook, proved invertible. Recent ones are remembered."""
    if not isinstance(design, Design):
        raise InputError(
            f"{design!r:.40} is not a Design; read one with Design.load(preset or path)"
        )
    return _build(design.replace(name="spherecore", hardware=HardwareOptions(), link=LinkOptions()))


def rates_of(design: Design) -> tuple[int, ...]:
    """A design's numbers of message bits. Only `max_energy` needs the codebook to tell."""
    return stated_rates(design) or codebook_of(design).rates


@lru_cache(maxsize=4)
def _build(design: Design) -> Codebook:
    if design.table.steering:
        return SteeredCodebook.of(design)
    return SphereCodebook.of(design, build_table(design))
