import itertools

import pytest

from spherecore import Channel, Design, DesignError, InputError, TableOptions, analyse
from spherecore.design import limits
from spherecore.tuning import Budget, tune

DESIGN = Design(
    block_length=6, message_bits=22, channels=[Channel(ask=16), Channel(ask=8, weight=5)]
)
MARKOV = Channel(ask=4, transitions=((0.875, 0.125), (0.5, 0.5)))


@pytest.fixture(scope="module")
def tuning():
    return tune(DESIGN, Budget(max_penalty=0.1))


def test_the_choice_is_the_smallest_within_the_penalty_and_its_figures_are_true(tuning):
    analysis = analyse(tuning.design)
    assert tuning.design == DESIGN.replace(table=tuning.best.table)
    assert tuning.best.penalty == pytest.approx(analysis.penalty_db, abs=1e-6)
    assert analysis.table_bits == min(t.table_bits for t in tuning.trials if t.penalty <= 0.1)


def test_the_search_comes_close_to_trying_everything(tuning):
    sizes = []
    for mantissa, step, band in itertools.product(range(6, 11), range(1, 10), range(5, 9)):
        table = TableOptions(
            mantissa_bits=mantissa, rounding="branch", cost_step=step, band_bits=band
        )
        try:
            analysis = analyse(DESIGN.replace(table=table))
        except DesignError:
            continue
        sizes += [analysis.table_bits] * (analysis.penalty_db <= 0.1)
    assert tuning.best.table_bits <= 1.1 * min(sizes)


def test_the_frontier_trades_memory_for_penalty(tuning):
    assert len(tuning.frontier) > 5 and tuning.best in tuning.frontier
    for small, large in itertools.pairwise(tuning.frontier):
        assert small.table_bits < large.table_bits and small.penalty > large.penalty


def test_a_bound_on_memory_gives_the_least_penalty_that_fits():
    tuning = tune(DESIGN, Budget(max_table_bits=3000))
    assert analyse(tuning.design).table_bits <= 3000
    assert tuning.best.penalty == min(t.penalty for t in tuning.trials if t.table_bits <= 3000)


def test_block_rams_are_counted_by_the_caller():
    def count(design):
        return design.table.mantissa_bits

    assert tune(DESIGN, Budget(max_block_rams=5, count_block_rams=count)).best.block_rams == 5


def test_a_budget_that_cannot_be_met_gives_no_design():
    assert tune(DESIGN, Budget(max_penalty=0.001, max_table_bits=100)).design is None


def test_every_rate_keeps_the_budget():
    tuning = tune(DESIGN.replace(message_bits=[22, 15]), Budget(max_penalty=0.2))
    worst = max(analyse(tuning.design, bits).penalty_db for bits in (15, 22))
    assert tuning.best.penalty == pytest.approx(worst, abs=1e-6) and worst <= 0.2


def test_a_target_is_judged_by_its_divergence():
    design = Design(block_length=16, message_bits=8, channels=[MARKOV])
    tuning = tune(design, Budget(max_penalty=0.1))
    extra = analyse(tuning.design).divergence - analyse(design).divergence
    assert tuning.best.penalty == pytest.approx(extra, abs=1e-6) and extra <= 0.1
    assert tuning.best.table_bits < analyse(design).table_bits / 4


def test_a_codebook_of_every_sequence_can_be_tuned():
    design = Design(block_length=8, message_bits=16, channels=[Channel(ask=8)])
    assert analyse(tune(design, Budget(max_penalty=0.01)).design).mean_energy == pytest.approx(21)


def test_a_design_too_large_to_count_exactly_is_judged_against_coarser_costs():
    heavy = [Channel(ask=8, weight=limits.MAX_WEIGHT), Channel(ask=8, weight=limits.MAX_WEIGHT - 1)]
    design = DESIGN.replace(channels=heavy, message_bits=18)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "MAX_TABLE_BRANCHES", 20_000)
        tuning = tune(design, Budget(max_penalty=0.1))
    assert tuning.reference_cost_step > 1 and tuning.design.table.cost_step > 100_000


def test_a_rate_that_cannot_work_is_named():
    with pytest.raises(DesignError, match="message_bits = 31 is too large"):
        tune(DESIGN.replace(message_bits=31), Budget(max_penalty=0.1))


@pytest.mark.parametrize("bound", [0, -1, float("nan"), float("inf")])
def test_a_bound_must_be_a_positive_number(bound):
    with pytest.raises(InputError, match="above 0"):
        Budget(max_penalty=bound)


@pytest.mark.slow
def test_the_paper_s_design_gets_a_table_no_larger_than_the_preset_s():
    tuned = analyse(tune(Design.load("jess-3x44-exact"), Budget(max_penalty=0.03)).design)
    assert tuned.penalty_db <= 0.03
    assert tuned.table_bits <= analyse(Design.load("jess-3x44")).table_bits
