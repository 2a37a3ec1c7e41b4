"""Small links for the tests of the fixed-point model and of the modem cores."""

from random import Random

from spherecore import Channel, Design, InputError, TableOptions
from spherecore.design import FixedPointOptions, LinkOptions
from spherecore.link import FixedPointLink
from spherecore.tuning import Budget, tune

# Two blocks at two rates, a CRC, unshaped bits, an order that is no power of two, and padding.
SMALL_MODEM = Design(
    name="small",
    block_length=5,
    message_bits=(16, 17),
    channels=[Channel(ask=16, gain=2.0, unshaped_bits=1), Channel(ask=6, gain=0.9)],
    table=TableOptions(mantissa_bits=5, rounding="branch"),
    link=LinkOptions(
        code_rate=0.7,
        frame_length=10,
        shaped_bits=33,
        crc="16",
        labels="nr",
        fixed_point=FixedPointOptions(max_iterations=6),
    ),
)


def with_receiver(design, **keys):
    options = (design.link.fixed_point or FixedPointOptions()).replace(**keys)
    return design.replace(link=design.link.replace(fixed_point=options))


def random_modem(seed):
    """The first link of a seeded series that hardware can serve."""
    random = Random(seed)
    while True:
        try:
            design = _any_link(random, steered=seed % 3 == 2)
            FixedPointLink(design)
        except InputError:
            continue
        return design


def _any_link(random, steered):
    channels = [_any_channel(random) for _ in range(random.randint(1, 3))]
    uses, blocks = random.randint(1, 8), random.randint(1, 4)
    most = uses * sum((channel.shaped_ask // 2).bit_length() - 1 for channel in channels)
    k = random.randint(1, max(most - 1, 1))
    longer = random.randrange(blocks)
    channel_bits, extrinsic_bits = random.randint(4, 8), random.randint(4, 6)
    receiver = FixedPointOptions(
        sample_bits=random.choice([None, None, 7, 10]),
        max_iterations=random.randint(3, 9),
        channel_bits=channel_bits,
        extrinsic_bits=extrinsic_bits,
        posterior_bits=random.randint(max(channel_bits, extrinsic_bits + 2), 9),
    )
    design = Design(
        name="random",
        block_length=uses,
        message_bits=[k, k + 1] if longer else k,
        channels=channels,
        link=LinkOptions(
            code_rate=random.uniform(0.35, 0.93),
            frame_length=blocks * uses,
            shaped_bits=blocks * k + longer,
            crc=random.choice(["none", "none", "16", "24A"]),
            labels=random.choice(["gray", "nr"]),
            fixed_point=receiver,
        ),
    )
    FixedPointLink(design)
    return tune(design, Budget(max_penalty=1), kind="steered").design if steered else design


def _any_channel(random):
    ask = random.choice([2, 4, 4, 6, 8, 8, 12, 16, 32])
    unshaped = random.choice([bits for bits in (0, 0, 1, 2, 3) if ask % (2 << bits) == 0])
    return Channel(ask=ask, gain=ask * random.choice([1, 0.8, 1.3]) / 8, unshaped_bits=unshaped)
