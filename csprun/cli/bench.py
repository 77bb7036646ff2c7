"""`csprun bench`"""

from pathlib import Path

import click

from csprun.cli.common import baseline_option, campaign_options, counters_option, listed, nodes_option, time_option
from csprun.records.options import Limits, megabytes
from csprun.run.process.preparation import single_threaded_numpy, stop_on_signals


@click.command()
@click.option(
    "--alg", multiple=True, metavar="A,B,...", help="Algorithms, .py files, or `all`.  [default: the paper's four]"
)
@campaign_options
@nodes_option
@counters_option
@click.option("--repeat", type=click.IntRange(1), default=1, metavar="N", help="Make each run N times, interleaved.")
@click.option(
    "--solver",
    multiple=True,
    metavar="NAME[=COMMAND]",
    help="An outside solver: ace, choco, cosoco, or a command in which {} is the file. May be repeated.",
)
@time_option
@baseline_option
def bench(
    paths: tuple[Path, ...],
    alg: tuple[str, ...],
    search: str,
    encoding: str,
    timeout: float,
    memory: str,
    out: Path | None,
    jobs: int | None,
    scheduler: str | None,
    again: bool,
    nodes: int | None,
    counters: bool,
    repeat: int,
    solver: tuple[str, ...],
    time: str,
    baseline: str | None,
) -> None:
    """Run algorithms over series of instances, and print the tables.

    A series is a folder of instance files, or an archive of one. The same command resumes a campaign that was
    interrupted.
    """
    with single_threaded_numpy():
        from csprun.campaign.launch import benchmark_of, default_folder, launch
        from csprun.campaign.progress import Progress
        from csprun.report.columns import ReportColumn, baseline_called
        from csprun.report.document import build_report
        from csprun.report.formats.text import render
        from csprun.report.tables import printed_by_bench
    stop_on_signals()
    limits, names = Limits(timeout, megabytes(memory)), listed(alg) if alg else None
    plan = benchmark_of(
        names, solver, search, encoding, limits, nodes=nodes, counters=counters, repeat=repeat, again=again
    )
    if baseline is not None:  # check the name now, and not after days of runs
        baseline_called(baseline, [ReportColumn(alg=column.name) for column in plan.columns])
    results = launch(paths, plan, out or default_folder(paths[0]), jobs, scheduler, Progress())
    report = build_report([results], time, printed_by_bench(bool(baseline), counters), baseline=baseline)
    click.echo(render(report), nl=False)
    raise SystemExit(int(bool(report.problems)))
