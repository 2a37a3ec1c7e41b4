"""The command group: finds the subcommand, and turns errors into a message and an exit status."""

import errno
import os
import pkgutil
from contextlib import suppress
from importlib import import_module
from typing import Any, NoReturn

import click

from spherecore._support.folders import cache_folder, has_home, user_cache
from spherecore.errors import InputError, NotACodewordError, ToolError
from spherecore_cli import commands, memory
from spherecore_cli.main import BAD_INPUT, CHECK_FAILED, INTERRUPTED


class _Commands(click.Group):
    """Imports only the subcommand that runs, which keeps start-up short."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [module.name.replace("_", "-") for module in pkgutil.iter_modules(commands.__path__)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        module = import_module(f"{commands.__name__}.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except NotACodewordError as error:
            _fail(str(error), CHECK_FAILED)
        except InputError as error:
            _fail(str(error), BAD_INPUT)
        except ToolError as error:
            hint = f"\nIf memory ran out: {memory.remedy()}" if memory.limit_mib() else ""
            _fail(f"{error}{hint}", BAD_INPUT)
        except BrokenPipeError:
            raise
        except OSError as error:
            if error.errno == errno.ENOMEM:
                raise MemoryError from error
            place = f"{error.filename}: " if error.filename else ""
            _fail(f"{place}{error.strerror or error}", BAD_INPUT)
        except KeyboardInterrupt:
            _fail("interrupted", INTERRUPTED)


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"Error: {message}", err=True)
    raise SystemExit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="spherecore")
def cli() -> None:
    """Enumerative sphere shaping, from a design file to verified Verilog.

    Exit status: 0 done, 1 a check failed, 2 bad input or a missing tool, 130 interrupted.
    """


def prepare_matplotlib() -> None:
    """Spare Matplotlib two things that it complains of as it is imported."""
    # Plots only go to files, and a notebook passes on a backend that may not be installed here.
    os.environ.pop("MPLBACKEND", None)
    if not os.environ.get("MPLCONFIGDIR") and not (user_cache("matplotlib") and has_home()):
        with suppress(InputError):
            os.environ["MPLCONFIGDIR"] = str(cache_folder("matplotlib"))
