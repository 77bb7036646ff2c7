"""The commands. Each imports what it needs when it runs, so that the light ones start at once."""

import importlib
import io
import sys
from collections import UserDict
from typing import Any

import click

from csprun.common.system import lack_of_address_space
from csprun.errors import CsprunError, cause_of
from csprun.version import __version__

_NAMES = "solve info check generate fetch bench compare report bundle algs new verify compile".split()


class _Modules(UserDict[str, Any]):
    """The commands by name. A command's module is imported when it is asked for."""

    def __getitem__(self, name: str) -> click.Command:
        module = importlib.import_module(self.data[name])
        return next(value for value in vars(module).values() if isinstance(value, click.Command))


class _Commands(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Each with the whole of its first paragraph, which click would cut off."""
        summaries = [(name, (command.help or "").partition("\n\n")[0]) for name, command in self.commands.items()]
        with formatter.section("Commands"):
            formatter.write_dl([(name, " ".join(summary.split())) for name, summary in summaries])

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # a file's name need not be valid in the terminal's encoding
                stream.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except (CsprunError, OSError, ImportError, MemoryError) as error:
            lack = lack_of_address_space(error)
            if not lack and not isinstance(error, CsprunError | OSError):
                raise
            click.echo(f"csprun: {lack or cause_of(error)}", err=True)
            ctx.exit(2)
        except KeyboardInterrupt:
            click.echo("csprun: interrupted", err=True)
            ctx.exit(130)


@click.group(
    cls=_Commands,
    commands=_Modules({name: f"csprun.cli.{name}" for name in _NAMES}),
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(__version__, prog_name="csprun", message="%(prog)s %(version)s")
def main() -> None:
    """Solve XCSP instances with table propagators, and benchmark the propagators against each other.

    Where the help says "the paper", it means Yang, Li and Li (2017), "Optimizing MDDc and STR3", whose experiments
    csprun can repeat. Run `csprun COMMAND --help` for the options of a command.

    \b
    Examples:
      csprun solve instance.xml
      csprun bench series/ --alg str2,ct --timeout 60
      csprun compare series/ --alg ct,mine.py
    """
