"""Steered codebooks worked out from docs/steered.md alone, and tables that no search writes."""

from itertools import accumulate
from random import Random

from spherecore import Channel, Design, DesignError, TableOptions
from spherecore.codebook import codebook_of


def shares(table, steering, stage, left):
    floor, base, shift, number = steering.stages[stage]
    place = len(f"{left:b}") - 1
    level = 8 * place + int(f"{left:b}000"[1:4], 2)
    cells = steering.maps[number]
    cell = 0 if place < floor else min(max((level - base) // 2**shift, 1), len(cells) - 1)
    unit = 2 ** max(place + 1 - table.mantissa_bits, 0)
    sums = accumulate(steering.rows[cells[cell]], initial=0)
    ends = [-(-left // unit * total // 2**table.share_bits) * unit for total in sums]
    return [ends[j + 1] - ends[j] for j in range(len(ends) - 1)]


def codewords(table, steering, stage=0, left=None):
    """All of them in order, each as often as there are messages left at its end."""
    left = left or 2**steering.message_bits
    if stage == len(steering.stages):
        return [()] * left
    return [
        (2 * j + 1, *rest)
        for j, share in enumerate(shares(table, steering, stage, left))
        if share
        for rest in codewords(table, steering, stage + 1, share)
    ]


def arbitrary_design(seed, *, length=4, message_bits=6):
    """Random rows, maps and stages, which may well be unsound."""
    random = Random(seed)
    asks, share_bits = random.sample([4, 6, 8, 10, 16], 2), random.randint(3, 6)
    rows, maps, cells = [], [], random.choice([2, 4, 8])
    for ask in asks:
        for _ in range(3):
            even = [(j << share_bits) // (ask // 2) for j in range(1, ask // 2)]
            edges = sorted(
                min(max(edge + random.randint(-2, 2), 0), 1 << share_bits) for edge in even
            )
            rows.append(
                [b - a for a, b in zip([0, *edges], [*edges, 1 << share_bits], strict=True)]
            )
        maps += [[len(rows) - 1 - random.randrange(3) for _ in range(cells)] for _ in range(2)]
    stages = [
        (
            random.randint(0, message_bits),
            random.randint(-20, 8 * message_bits),
            random.randint(0, 5),
            stage % 2 * 2 + random.randrange(2),
        )
        for stage in range(2 * length)
    ]
    steering = {"message_bits": message_bits, "rows": rows, "maps": maps, "stages": stages}
    return Design(
        name=f"arbitrary_{seed}",
        block_length=length,
        message_bits=message_bits,
        channels=[Channel(ask=ask) for ask in asks],
        table=TableOptions(
            mantissa_bits=random.randint(4, 7), share_bits=share_bits, steering=[steering]
        ),
    )


def sound_arbitrary_design(seed, **sizes):
    for attempt in range(1000 * seed, 1000 * seed + 1000):
        design = arbitrary_design(attempt, **sizes)
        try:
            codebook_of(design)
        except DesignError:
            continue
        return design
    raise LookupError("no table was sound")
