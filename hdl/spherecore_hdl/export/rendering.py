"""Filling in the templates of the delivered files."""

from jinja2 import Environment, PackageLoader, StrictUndefined

LICENSE = "MIT"
SPDX = f"SPDX-License-Identifier: {LICENSE}"

_TEMPLATES = Environment(
    loader=PackageLoader(__package__),
    undefined=StrictUndefined,
    keep_trailing_newline=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals["spdx"] = SPDX


def render(template: str, **context: object) -> str:
    """Fill in one template.

    Args:
        template: Its name in `templates/`, without `.jinja`.
        **context: Its variables.

    Returns:
        The text.
    """
    return _TEMPLATES.get_template(f"{template}.jinja").render(**context)
