"""MkDocs hooks for the pages that have a source elsewhere: home, licence and commands."""

import html
import inspect
from collections.abc import Iterator
from pathlib import Path

import click
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from spherecore_cli.group import cli

ROOT = Path(__file__).parents[2]
_COMMANDS = "<!-- commands -->"


def on_files(files: Files, config: MkDocsConfig) -> None:
    readme = (ROOT / "README.md").read_text("utf-8")
    pages = {
        "index.md": readme.replace("](docs/", "](").replace("](LICENSE)", "](licence.md)"),
        "licence.md": "# " + (ROOT / "LICENSE").read_text("utf-8"),
    }
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))


def on_page_markdown(markdown: str, **_: object) -> str:
    if _COMMANDS in markdown:
        markdown = markdown.replace(_COMMANDS, "\n".join(_commands()))
    return markdown.replace("../README.md", "index.md")


def _commands() -> Iterator[str]:
    group = click.Context(cli, info_name="spherecore")
    yield inspect.cleandoc(cli.help).partition("\n\n")[2]
    for name in cli.list_commands(group):
        command = cli.get_command(group, name)
        context = click.Context(command, group, name)
        usage = " ".join([context.command_path, *command.collect_usage_pieces(context)])
        yield f"\n## {name}\n\n```text\n{usage}\n```\n\n{_escaped(inspect.cleandoc(command.help))}"
        yield "\n| Option | Meaning |\n|---|---|"
        for option in command.params:
            if isinstance(option, click.Option) and (record := option.get_help_record(context)):
                flags, meaning = record
                yield f"| `{flags}` | {_escaped(meaning).replace('|', '&#124;')} |"


def _escaped(text: str) -> str:
    # Click marks with a backspace what it must not wrap.
    return html.escape(text.replace("\b\n", ""), quote=False)
