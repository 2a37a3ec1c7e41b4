import math
from itertools import pairwise, product
from pathlib import Path
from runpy import run_path

import numpy as np
import pytest

from spherecore import Channel, Design, DesignError, InputError, Shaper, analyse
from spherecore.design.reader import find_design_file
from spherecore.tuning import Budget, rewrite_design, tune
from spherecore.tuning.draft import draft_design

EXAMPLES = Path(__file__).parents[4] / "examples"
fading_design = run_path(EXAMPLES / "fading.py")["fading_design"]
DESIGN = Design(
    block_length=4,
    message_bits=13,
    channels=[Channel(ask=12, gain=1.13), Channel(ask=6, gain=0.61)],
)


def steer(design, **bounds):
    return tune(design, Budget(**bounds), kind="steered")


@pytest.fixture(scope="module")
def tuning():
    return steer(DESIGN, max_penalty=0.15)


def test_the_penalty_is_in_true_power_against_the_cheapest_sequences(tuning):
    weights = np.tile([1, (1.13 / 0.61) ** 2], 4)
    every = np.sort(np.square(list(product(*[range(1, 12, 2), range(1, 6, 2)] * 4))) @ weights)
    sent = Shaper(tuning.design).shape(list(product((0, 1), repeat=13))) ** 2 @ weights
    penalty = 10 * math.log10(sent.mean() / every[: 2**13].mean())
    analysis = analyse(tuning.design)
    assert [tuning.best.penalty, analysis.penalty_db] == pytest.approx([penalty] * 2, abs=1e-4)
    assert penalty <= 0.15 and analysis.weight_penalty_db == 0


def test_the_smallest_table_within_the_penalty_is_chosen(tuning):
    assert tuning.best.table_bits == min(t.table_bits for t in tuning.trials if t.penalty <= 0.15)
    assert len(tuning.frontier) > 2
    for small, large in pairwise(tuning.frontier):
        assert small.table_bits < large.table_bits and small.penalty > large.penalty


def test_a_bound_on_memory_gives_the_least_penalty_that_fits(tuning):
    bits = tuning.best.table_bits + 200
    fitted = steer(DESIGN, max_table_bits=bits)
    assert analyse(fitted.design).table_bits <= bits and fitted.best.penalty <= tuning.best.penalty
    assert steer(DESIGN, max_table_bits=10).design is None


@pytest.mark.parametrize("widths", [(8, 3), (8, 16), np.array([9, 7])], ids=str)
def test_a_table_has_the_widths_asked_for(widths):
    design = tune(DESIGN, Budget(max_penalty=1), kind="steered", widths=widths).design
    assert [design.table.mantissa_bits, design.table.share_bits] == list(widths)
    shaper, bits = Shaper(design), list(product((0, 1), repeat=13))
    assert np.array_equal(shaper.deshape(shaper.shape(bits)), bits)


def test_adding_a_rate_keeps_the_codewords_of_the_other(tuning):
    more = tuning.design.replace(message_bits=[9, 13])
    with pytest.raises(DesignError, match=r"not 9; .*--kind steered --message-bits 9,13"):
        Shaper(more)
    both, bits = tune(more, Budget(max_penalty=1)).design, list(product((0, 1), repeat=13))
    assert Shaper(both).rates == (9, 13)
    np.testing.assert_array_equal(Shaper(both).shape(bits), Shaper(tuning.design).shape(bits))


def test_a_rate_gets_the_same_table_alone_and_beside_another(tuning):
    both = steer(DESIGN.replace(message_bits=[11, 13]), max_penalty=0.15).design
    assert both.table.steering[1] == tuning.design.table.steering[0]


def test_a_target_is_met_in_any_order_of_size_and_never_sends_its_zero():
    target = Channel(ask=8, probabilities=(0, 0.6, 0.1, 0.3))
    design = Design(block_length=24, message_bits=28, channels=[target])
    steered = analyse(steer(design, max_penalty=0.2).design)
    assert steered.divergence - analyse(design).divergence <= 0.2
    assert steered.distributions[0][0] == 0
    assert steered.distributions[0] == pytest.approx(target.probabilities, abs=0.03)


def test_every_sequence_can_be_a_codeword_but_no_more():
    full = Design(block_length=6, message_bits=12, channels=[Channel(ask=8)])
    assert analyse(steer(full, max_penalty=0.01).design).mean_energy == pytest.approx(21)
    with pytest.raises(DesignError, match="holds at most 12 bits"):
        steer(full.replace(message_bits=13), max_penalty=0.01)
    with pytest.raises(DesignError, match="holds at most 0 bits"):
        steer(full.replace(channels=[Channel(ask=2)]), max_penalty=0.01)


def test_refusals_name_the_cause():
    with pytest.raises(DesignError, match="channel 1 has transitions, a Markov target"):
        steer(Design.load("markov-8ask-96"), max_penalty=1)
    with pytest.raises(InputError, match="give compact or steered"):
        tune(DESIGN, Budget(max_penalty=1), kind="tiny")


@pytest.mark.parametrize(
    "table", ["", "table = {cost_step = 2}\n", "table.cost_step = 2\n", "[table]\ncost_step = 2\n"]
)
def test_a_file_goes_from_one_kind_to_the_other_and_back(tmp_path, tuning, table):
    channels = "[[channel]]  # mine\nask = 12\ngain = 1.13\n[[channel]]\nask = 6\ngain = 0.61\n"
    path = tmp_path / "spherecore.toml"
    path.write_text(
        f"block_length = 4\nmessage_bits = 13\n{table}{channels}[hardware]\nlanes = 1\n"
    )
    for design in (tuning.design, tuning.design, DESIGN):
        path.write_bytes(rewrite_design(path, design))
        assert Design.load(path) == design and "# mine" in path.read_text()


def test_a_first_design_too_large_for_an_exact_table_is_steered(tmp_path, monkeypatch):
    monkeypatch.setattr("spherecore.tuning.first_table._MOST_EXACT_BRANCHES", 100)
    draft = draft_design([1, 0.82], 4, rate=2.5)
    (tmp_path / "link.toml").write_text(draft.text)
    assert Design.load(tmp_path / "link.toml") == draft.design
    assert draft.design.table.kind == "steered" and analyse(draft.design).penalty_db < 0.15


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "penalty", "bits"),
    [
        (find_design_file("jess-3x44-exact").read_text(), 0.01, 8_000),
        ((EXAMPLES / "long-block.toml").read_text(), 0.01, 64_000),
        (fading_design(242, 511), 0.015, 32_000),
        (fading_design(3276, 6900), 0.015, 128_000),
    ],
    ids=["paper", "long", "242", "3276"],
)
def test_the_sizes_that_the_docs_promise(tmp_path, text, penalty, bits):
    (tmp_path / "link.toml").write_text(text)
    analysis = analyse(steer(Design.load(tmp_path / "link.toml"), max_penalty=penalty).design)
    assert analysis.penalty_db <= penalty and analysis.table_bits <= bits
