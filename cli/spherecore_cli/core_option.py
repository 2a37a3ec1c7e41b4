"""`--core`, which chooses among the cores of a design."""

import click

from spherecore_cli.options import Decorator
from spherecore_hdl.catalog import CORES, DEFAULT_GROUP, GROUPS, core_names


def core_option(**more: str) -> Decorator:
    """Make the option, which is passed on as `cores`: a list of names, with groups resolved.

    Args:
        **more: Further choices of one command, each with what it stands for.

    Returns:
        The decorator.
    """

    def resolve(context: click.Context, option: click.Parameter, names: list[str]) -> list[str]:
        listed = [name for name in names if name not in more]
        return [*(core_names(listed) if listed else []), *(name for name in more if name in names)]

    meanings = {group: f"the {' and the '.join(cores)}" for group, cores in GROUPS.items()} | more
    legend = "; ".join(f"{name} is {meaning}" for name, meaning in meanings.items())
    return click.option(
        "--core",
        "cores",
        type=click.Choice([*CORES, *meanings], case_sensitive=False),
        multiple=True,
        default=[DEFAULT_GROUP],
        show_default=True,
        callback=resolve,
        help=f"Which core; repeat it for several. Here {legend}.",
    )
