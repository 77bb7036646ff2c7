"""The commands. Each imports what it needs when it runs, so that the light ones start at once."""

import io
import sys
from typing import Any

import click

from csprun.cli import algs, bench, check, compare, compile, generate, info, new, report, solve, verify
from csprun.common.system import lack_of_address_space
from csprun.errors import CsprunError, cause_of
from csprun.version import __version__


class _Commands(click.Group):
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


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__, prog_name="csprun", message="%(prog)s %(version)s")
def main() -> None:
    """Solve XCSP instances with table propagators, and benchmark the propagators against each other."""


for _command in (
    solve.solve,
    bench.bench,
    compare.compare,
    report.report,
    generate.generate,
    check.check,
    info.info,
    algs.algs,
    new.new,
    verify.verify,
    compile.compile_ahead,
):
    main.add_command(_command)
