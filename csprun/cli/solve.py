"""`csprun solve`"""

import time
from pathlib import Path

import click

from csprun.cli.common import memory_option, search_option, timeout_option
from csprun.records import catalogue
from csprun.records.options import DEFAULT_ALGORITHM, Limits, Options, megabytes
from csprun.records.status import STATUSES
from csprun.run.process.preparation import single_threaded_numpy, stop_on_signals


@click.command()
@click.argument("file", type=click.Path(readable=False, path_type=Path))
@click.option("--alg", default=DEFAULT_ALGORITHM, metavar="NAME", help="One of `csprun algs`, or a .py file.")
@search_option
@click.option("--count", is_flag=True, help="Count every solution.")
@timeout_option
@memory_option
@click.option("--json", "as_json", is_flag=True, help="Print the run's record, and nothing else.")
@click.option("--no-compile", is_flag=True, help="Run as plain Python with every index checked; very slow.")
def solve(
    file: Path, alg: str, search: str, count: bool, timeout: float, memory: str, as_json: bool, no_compile: bool
) -> None:
    """Solve one XCSP file, and print the answer in the competition's format."""
    limits, algorithm = Limits(timeout, megabytes(memory)), catalogue.find(alg)
    stop_on_signals()
    with single_threaded_numpy():
        from csprun.cli.competition import competition_lines
        from csprun.run.job import Entrant, InstanceFile, Job
        from csprun.run.own import run_own
    startup = time.process_time()
    options = Options(algorithm, search, count, not no_compile)
    run = run_own(Job(InstanceFile.at(file), Entrant.of(options), limits), options, startup, is_last=True)
    click.echo(run.to_json() if as_json else "\n".join(competition_lines(run)))
    if not run.answered:
        click.echo(f"csprun: {run.message}", err=True)
    raise SystemExit(STATUSES[run.status].exit_code)
