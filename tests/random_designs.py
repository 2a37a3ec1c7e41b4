"""Seeded random designs, for tests of the model and the hardware.

Any 28 seeds in a row cross every kind of table with every kind of channel. The rest is drawn at
random: alphabets, odd weights, one rate or several, and how full the codebook is.
"""

import math
from itertools import islice
from random import Random

from spherecore import Channel, Design, DesignError, TableOptions
from spherecore.codebook.sphere.builder import build_table
from spherecore.tuning.steered.search import ever_smaller

TABLES = ("exact", "published", "compact", "any mix")
CHANNELS = ("one", "several", "five", "one use", "probabilities", "markov", "markov and others")


def random_design(seed: int, *, max_bits: int = 40) -> Design:
    """A design that builds. Its alphabets allow at most 2^max_bits sequences, codewords or not.

    With `max_bits=10` every sequence can be tried; with 200, indices span several machine words.
    """
    random = Random(seed)
    while True:
        channels = _channels(random, CHANNELS[seed % len(CHANNELS)])
        bits_per_use = sum(math.log2(channel.ask // 2) for channel in channels)
        if not 0 < bits_per_use <= max_bits:
            continue
        longest = int(max_bits / bits_per_use)
        one_use = CHANNELS[seed % len(CHANNELS)] == "one use"
        length = 1 if one_use else random.randint((longest + 1) // 2, longest)
        table = _table(random, TABLES[seed % len(TABLES)], max_bits)
        try:
            design = Design(
                name=f"random_{seed}",
                block_length=length,
                channels=channels,
                table=table,
                **_rate(random, channels, length, int(length * bits_per_use)),
            )
            build_table(design)
        except DesignError:
            continue
        return design


def _channels(random: Random, kind: str) -> list[Channel]:
    counts = {"one": 1, "several": random.randint(2, 3), "five": 5, "one use": random.randint(1, 5)}
    if kind in counts:
        return [_energy_channel(random) for _ in range(counts[kind])]
    if kind == "markov":
        return [_markov_channel(random)]
    ask = random.choice([4, 6, 8])
    if kind == "probabilities":
        channels = [Channel(ask=ask, probabilities=_distribution(random, ask))]
    else:
        channels = [
            _markov_channel(random),
            random.choice([_markov_channel, _energy_channel])(random),
        ]
    channels += [_energy_channel(random) for _ in range(random.randint(0, 1))]
    return random.sample(channels, len(channels))


def _energy_channel(random: Random) -> Channel:
    return Channel(ask=random.choice([2, 4, 4, 6, 6, 8, 8, 10, 16]), weight=random.randint(1, 7))


def _markov_channel(random: Random) -> Channel:
    ask = random.choice([4, 6, 8])
    return Channel(
        ask=ask,
        transitions=[_distribution(random, ask) for _ in range(ask // 2)],
        initial=random.choice([None, _distribution(random, ask)]),
    )


def _distribution(random: Random, ask: int) -> list[float]:
    """In any order of size, and often with a zero."""
    cuts = sorted(random.randint(0, 10) for _ in range(ask // 2 - 1))
    return [(high - low) / 10 for low, high in zip([0, *cuts], [*cuts, 10], strict=True)]


def _table(random: Random, kind: str, max_bits: int) -> TableOptions:
    mantissa_bits = random.randint(2, min(max_bits // 2, 32))
    if kind == "exact":
        return TableOptions()
    if kind == "published":
        return TableOptions(mantissa_bits=random.choice([mantissa_bits, max(2, max_bits // 3)]))
    compaction = {"cost_step": random.randint(1, 4), "band_bits": random.choice([None, 2, 4, 8])}
    if kind == "compact":
        return TableOptions(mantissa_bits=mantissa_bits, rounding="branch", **compaction)
    return TableOptions(mantissa_bits=random.choice([None, mantissa_bits]), **compaction)


def _rate(random: Random, channels: list[Channel], length: int, most_bits: int) -> dict:
    choices = range(max(1, most_bits // 3), max(1, most_bits) + 1)
    match random.choice(["one", "one", "several", "energy"]):
        case "several":
            return {"message_bits": random.sample(choices, min(len(choices), random.randint(2, 4)))}
        case "energy":
            peak = length * sum((c.weight or 1) * (c.ask - 1) ** 2 for c in channels)
            return {"max_energy": random.randint(1, peak // 2 + 1)}
    return {"message_bits": random.choice(choices)}


def random_steered(seed: int, *, max_bits: int = 40) -> Design:
    """A design with a tuned steered table, at any widths, on any channels without memory."""
    random = Random(seed)
    while True:
        kind = CHANNELS[seed % 5]
        channels = [
            c.replace(weight=None, gain=round(random.uniform(0.4, 1.5), 3))
            if c.weight and seed % 2
            else c
            for c in _channels(random, kind)
        ]
        bits_per_use = sum(math.log2(channel.ask // 2) for channel in channels)
        if not 0 < bits_per_use <= max_bits:
            continue
        longest = 1 if kind == "one use" else int(max_bits / bits_per_use)
        length = random.randint((longest + 1) // 2, longest)
        choices = range(max(1, int(length * bits_per_use) // 3), int(length * bits_per_use) + 1)
        rates = random.sample(choices, min(len(choices), random.choice([1, 1, 2, 3])))
        widths, turn = (random.randint(8, 11), random.randint(4, 9)), random.randrange(3)
        design = Design(
            name=f"steered_{seed}", block_length=length, message_bits=rates, channels=channels
        )
        try:
            steering = [next(islice(ever_smaller(design, k, widths), turn, None))[0] for k in rates]
        except DesignError:
            continue
        return design.replace(
            table=TableOptions(mantissa_bits=widths[0], share_bits=widths[1], steering=steering)
        )
