"""`csprun bench`"""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from csprun.cli.common import listed, memory_option, search_option, time_option, timeout_option
from csprun.errors import UsageError, quoted
from csprun.records import catalogue
from csprun.records.options import Limits, Options, megabytes
from csprun.run.process.preparation import single_threaded_numpy, stop_on_signals
from csprun.xcsp.names import instance_name

if TYPE_CHECKING:
    from csprun.campaign.campaign import Executor
    from csprun.run.job import Entrant


def _entrants(algs: tuple[str, ...], solvers: tuple[str, ...], search: str) -> list["Entrant"]:
    from csprun.run.job import Entrant
    from csprun.run.peers.solvers import solver_from

    names = listed(algs)
    if algs and not names:
        raise UsageError("--alg names no algorithm")
    names = [each for name in names for each in (catalogue.available() if name.lower() == "all" else [name])]
    ours = [Options(catalogue.find(name), search) for name in (names if names or solvers else catalogue.PAPERS_FOUR)]
    by_name: dict[str, Entrant] = {}
    for entrant in [*map(Entrant.of, ours), *(Entrant.of(solver_from(option)) for option in solvers)]:
        if by_name.setdefault(entrant.name, entrant).source != entrant.source:
            raise UsageError(f"two different columns are named {quoted(entrant.name)}")
    return list(by_name.values())


def _executor(scheduler: str | None, jobs: int | None, limits: Limits) -> "Executor":
    if scheduler is not None:
        from csprun.campaign.cluster import connect, run_on_cluster

        return partial(run_on_cluster, connect(scheduler), per_worker=jobs or 1)
    from csprun.campaign.local import oversubscription, run_locally

    for warning in oversubscription(jobs or 1, limits):
        click.echo(f"csprun: warning: {warning}", err=True)
    return partial(run_locally, parallel=jobs)


@click.command()
@click.argument("paths", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path), metavar="PATH...")
@click.option(
    "--alg", multiple=True, metavar="A,B,...", help="Algorithms, .py files, or `all`.  [default: the paper's four]"
)
@search_option
@timeout_option
@memory_option
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The results folder.  [default: results/ + PATH's name]",
)
@click.option("--jobs", type=click.IntRange(1), metavar="N", help="Make N runs at a time, each pinned to its own core.")
@click.option("--repeat", type=click.IntRange(1), default=1, metavar="N", help="Make each run N times, interleaved.")
@click.option(
    "--solver",
    multiple=True,
    metavar="NAME[=COMMAND]",
    help="An outside solver: ace, choco, cosoco, or a command in which {} is the file. May be repeated.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Send the runs to the workers of this Dask scheduler.")
@time_option
def bench(
    paths: tuple[Path, ...],
    alg: tuple[str, ...],
    search: str,
    timeout: float,
    memory: str,
    out: Path | None,
    jobs: int | None,
    repeat: int,
    solver: tuple[str, ...],
    scheduler: str | None,
    time: str,
) -> None:
    """Run algorithms over series of instances, and print the tables.

    A series is a folder of instance files. The same command resumes a campaign that was cut short.
    """
    stop_on_signals()
    with single_threaded_numpy():
        from csprun.campaign.campaign import run_campaign
        from csprun.campaign.discovery import instance_files
        from csprun.report.document import TABLES, build_report
        from csprun.report.formats.text import render

        limits, files, entrants = (
            Limits(timeout, megabytes(memory)),
            instance_files(paths),
            _entrants(alg, solver, search),
        )
    first = paths[0].resolve() if paths[0].name in ("", "..") else paths[0]
    folder = out or Path("results", first.name if first.is_dir() else instance_name(first))
    options = {"search": search, "timeout": timeout, "memory_mb": limits.memory_mb, "jobs": jobs or 1}
    options["cluster"] = scheduler is not None
    results = run_campaign(files, entrants, limits, repeat, folder, _executor(scheduler, jobs, limits), options)
    report = build_report([results], time, TABLES)
    click.echo(render(report), nl=False)
    raise SystemExit(int(bool(report.problems)))
