import re
from fractions import Fraction

import numpy as np
import pytest

from spherecore import Channel, Design, InputError, NrLdpc
from spherecore.baselines import UnshapedLink
from spherecore.ldpc.erasures import noiseless_iterations
from spherecore.link import PasLink

FOUR_ASK = Design(block_length=96, message_bits=72, channels=[Channel(ask=4)])


def decodes(link, snr_db=60):
    data = np.random.default_rng(1).integers(2, size=(16, link.data_bits))
    data[0], data[1] = 0, 1
    recovered, ok = link.receive(link.gains * link.transmit(data, snr_db), snr_db)
    return ok.all() and np.array_equal(recovered, data)


def following_advice(kind, design, **options):
    for _ in range(3):
        try:
            return kind(design, **options)
        except InputError as error:
            if "no code rate helps" in str(error):
                return None
            if rate := re.search(r"code rate of (?:at least )?(\d+/\d+)", str(error)):
                options["code_rate"] = float(Fraction(rate[1]))
            else:
                options["max_iterations"] = int(re.search(r"give (\d+) or more", str(error))[1])
    raise AssertionError("the advice leads nowhere")


def test_base_graph_1_steps_in_where_the_standards_choice_cannot_be_decoded():
    link = PasLink(FOUR_ASK, code_rate=0.95)
    assert (NrLdpc.select(182, 0.95).base_graph, link.code.base_graph) == (2, 1)
    assert decodes(link)


def test_too_few_iterations_are_refused():
    with pytest.raises(InputError, match=r"max_iterations is 1, .* even without noise"):
        PasLink(FOUR_ASK, max_iterations=1)


@pytest.mark.parametrize("seed", range(60))
def test_any_link_that_is_accepted_decodes_without_noise(seed):
    rng = np.random.default_rng(seed)
    asks = rng.choice([4, 4, 6, 8, 10, 16], rng.integers(1, 3)).tolist()
    channels = [Channel(ask=ask, weight=int(rng.integers(1, 4))) for ask in asks]
    if seed % 5 == 0:
        channels[0] = Channel(ask=8, probabilities=(0.6, 0, 0, 0.4))
    uses = int(rng.integers(4, 13))
    bits = int(rng.integers(1, uses * len(asks) + 1))
    link = following_advice(
        (PasLink, UnshapedLink)[seed % 2],
        Design(block_length=uses, message_bits=bits, channels=channels),
        block_length=uses * int(rng.integers(3, 20)),
        code_rate=rng.choice([0.95, rng.uniform(0.9, 0.95), rng.uniform(0.5, 0.95)]),
        decoder=str(rng.choice(["sum-product", "min-sum"])),
        max_iterations=rng.choice([1, 2, 4, 100]),
    )
    assert link is None or decodes(link, rng.choice([60, 120, 200]))


@pytest.mark.parametrize("decoder", ["sum-product", "min-sum"])
def test_the_count_of_iterations_is_the_decoders_own(decoder):
    rng, counts = np.random.default_rng(1), set()
    for sent in rng.integers(20, 600, 60):
        code = NrLdpc.select(round(sent * rng.uniform(0.8, 0.95)), 0.9)
        counts.add(count := noiseless_iterations(code, sent, decoder))
        words = code.encode(rng.integers(2, size=(16, code.message_bits)))
        result = code.decode(code.rate_recover(50 - 100.0 * code.rate_match(words, sent)), decoder)
        assert count == (result.iterations.max() if result.parity_ok.all() else None)
    assert {None, 2, 3} <= counts
