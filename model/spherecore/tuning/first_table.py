"""The table of a first design: exact while that is quick to build, and steered beyond."""

from spherecore._support.progress import Progress
from spherecore.codebook.sphere.estimates import least_budget
from spherecore.codebook.sphere.trellis import Trellis
from spherecore.design import Design, TableOptions
from spherecore.design.schema import stated_rates
from spherecore.tuning.rewrite import steering_text
from spherecore.tuning.steered.search import ever_smaller, widths_for
from spherecore.tuning.steered.selection import tune_steered
from spherecore.tuning.trials import Budget
from spherecore.tuning.weights import with_fine_weights

# An exact table of this many branches takes a few seconds, and a few hundred MB.
_MOST_EXACT_BRANCHES = 20_000_000
_STEERED_PENALTY_DB = 0.015
# With more branches in a block, the whole search can take minutes, so its first table must do.
_MOST_TUNED_BRANCHES = 2_000


def with_workable_table(design: Design, progress: Progress) -> Design:
    """A design that every command takes as it is, whatever its size."""
    exact = with_fine_weights(design)
    trellis = Trellis.of(exact)
    budgets = least_budget(trellis, max(stated_rates(design)))
    branches = sum(section.branches for section in trellis.sections)
    if budgets * branches <= _MOST_EXACT_BRANCHES:
        return exact
    if branches <= _MOST_TUNED_BRANCHES:
        table = tune_steered(design, Budget(_STEERED_PENALTY_DB), progress).best.table
    else:
        progress("Searching for a steered table", 0)
        widths = widths_for(design)
        steering, _ = next(ever_smaller(design, max(stated_rates(design)), widths))
        table = TableOptions(mantissa_bits=widths[0], share_bits=widths[1], steering=(steering,))
    return design.replace(table=table)


def table_text(table: TableOptions) -> str:
    if not table.steering:
        return (
            "# With no keys, the table is exact and large. `spherecore tune` finds a small one.\n"
            "[table]\n"
        )
    return (
        "# An exact table would be very large, so this one is steered. It is written for the\n"
        "# block and the channels above: `spherecore tune` writes a new one.\n"
        f"[table]\nmantissa_bits = {table.mantissa_bits}\nshare_bits = {table.share_bits}\n"
        + steering_text(table)
    )
