"""Where a decoder's block RAMs go.

Its lanes form a ring around the rotator. Left alone, the placer strings their RAMs along the middle
row of the chip, where the router then runs out of wires.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import median_low

import numpy as np
from scipy.optimize import linear_sum_assignment

from spherecore_fpga.devices import RamSite

# The radius of each RAM's ring in tiles, over the root of the number of blocks in all of them.
# Channel values go only to the rotator, and messages only to the check nodes.
RINGS = {"channel": 2.45, "posteriors": 3.3, "messages": 4.4}
# Yosys numbers the blocks of a wide RAM from its lowest bits up.
_BLOCK = re.compile(rf"\bdatapath\.({'|'.join(RINGS)})\.\d+\.(\d+)$")


def floorplan(cells: Iterable[str], sites: Sequence[RamSite]) -> dict[str, RamSite]:
    """Put the blocks of a decoder's wide RAMs in rings, so that those of one lane are neighbours.

    Args:
        cells: The names of a netlist's block RAMs.
        sites: The device's places for them.

    Returns:
        The site of each block that belongs to a decoder. The placer chooses for the others.
    """
    blocks = defaultdict(list)
    for cell in cells:
        if found := _BLOCK.search(cell):
            blocks[found[1]].append((int(found[2]), cell))
    if not blocks or not sites:
        return {}
    places = np.array([complex(site.x, site.y) for site in sites])
    centre = complex(places.real.mean(), median_low(set(places.imag)))
    scale = np.sqrt(sum(map(len, blocks.values())))
    wanted = {
        cell: centre + scale * RINGS[ram] * np.exp(2j * np.pi * (index + 0.5) / len(ring))
        for ram, ring in blocks.items()
        for index, (_, cell) in enumerate(sorted(ring))
    }
    distances = np.abs(np.subtract.outer(list(wanted.values()), places))
    _, chosen = linear_sum_assignment(distances**2)
    return {cell: sites[index] for cell, index in zip(wanted, chosen, strict=True)}
