"""`csprun bench`"""

from pathlib import Path
from typing import Any

import click

from csprun.cli.common import baseline_option, campaign_options, counters_option, nodes_option, time_option
from csprun.records.catalogue import PAPERS_FOUR, listed
from csprun.records.options import Limits, megabytes
from csprun.run.process.preparation import single_threaded_numpy, stop_on_signals


@click.command()
@click.option(
    "--alg",
    multiple=True,
    metavar="A,B,...",
    help="Names from `csprun algs`, .py files, or `all`. NAME=... names a column, and ...:KEY=VALUE sets a parameter.  "
    f"[default: {','.join(PAPERS_FOUR)}]",
)
@campaign_options
@nodes_option
@counters_option
@click.option(
    "--repeat", type=click.IntRange(1), default=1, metavar="N", help="Make each run N times; tables show the median."
)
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
    timeout: float,
    memory: str,
    out: Path | None,
    jobs: int | None,
    scheduler: str | None,
    time: str,
    baseline: str | None,
    **options: Any,
) -> None:
    """Run algorithms over series of instances, and print tables of their times.

    A PATH is a file, a folder or an archive. A series is the instances of one folder. Each combination of an
    algorithm, a search and an encoding is a column of the tables, and so is each outside solver. The tables are laid
    out as in Yang, Li and Li (2017). Their Proportion is the percentage of its choices in which an adaptive algorithm
    took the second of its two methods.

    Each run is saved as it ends, so the same command resumes after an interruption.

    \b
    Examples:
      csprun bench series/ --alg str2,ct --timeout 60
      csprun bench series/ --alg ct --search dom-wdeg,chs --solver ace

    \b
    A sweep, with a column for each value of a parameter:
      csprun bench series/ --alg ct,mine.py:threshold=4/8/16 --baseline ct
    """
    with single_threaded_numpy():
        from csprun.campaign.launch import benchmark_of, default_folder, launch
        from csprun.report.build import build_report
        from csprun.report.formats.text import render
        from csprun.report.runs.columns import ReportColumn, baseline_called
        from csprun.report.tables.index import printed_by_bench
    stop_on_signals()
    plan = benchmark_of(listed(*alg) if alg else None, Limits(timeout, megabytes(memory)), **options)
    if baseline is not None:  # check the name now, and not after days of runs
        baseline_called(baseline, [ReportColumn(alg=column.name) for column in plan.columns])
    results = launch(paths, plan, out or default_folder(paths[0]), jobs, scheduler, verbose=True)
    report = build_report([results], time, printed_by_bench(bool(baseline), options["counters"]), baseline=baseline)
    click.echo(render(report), nl=False)
    raise SystemExit(int(bool(report.problems)))
