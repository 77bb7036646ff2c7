"""`csprun compare`"""

import json
from pathlib import Path
from typing import Any

import click

from csprun.cli.common import campaign_options, fail_slower_option
from csprun.common.text import print_note, printable
from csprun.records.catalogue import listed
from csprun.records.options import DEFAULT_ALGORITHM, DEFAULT_BUDGET, TIMES, WALKS, Limits, megabytes, seconds
from csprun.run.process.preparation import single_threaded_numpy, stop_on_signals


@click.command()
@click.option(
    "--alg",
    multiple=True,
    default=[DEFAULT_ALGORITHM],
    metavar="A,B,...",
    help="Names from `csprun algs`, or .py files. NAME=... names a column, and ...:KEY=VALUE sets a parameter.",
)
@click.option(
    "--budget",
    type=seconds,
    default=f"{DEFAULT_BUDGET:g}",
    metavar="TIME",
    help="CPU time of search that the slowest column may spend on an instance.",
)
@click.option(
    "--walk",
    type=click.Choice(WALKS, case_sensitive=False),
    default=WALKS[0],
    help="`start` searches each tree from its root, until the tree is finished or the budget is spent. "
    "`sample` estimates the search for all solutions from a random part. "
    "`auto` does the first, and spends a second budget on a sample if the tree is unfinished. "
    "A comparison of different trees is never sampled.",
)
@click.option(
    "--scout",
    type=seconds,
    metavar="TIME",
    help="Under --walk auto, the CPU time in which adaptive-ct may finish a tree that the columns cannot. If it does, "
    "the sample is of the real search, which ends at the first solution. 0 turns it off.  [default: the budget]",
)
@click.option(
    "--repeat",
    type=click.IntRange(1),
    default=1,
    metavar="N",
    help="Measure each instance N times, in new processes. Their spread enters the interval.",
)
@click.option(
    "--time",
    type=click.Choice(TIMES, case_sensitive=False),
    default=TIMES[0],
    help="The CPU time that is compared: that of the search, or `total` to add building the propagators. "
    "Columns with different trees are always timed with building.",
)
@fail_slower_option
@campaign_options
@click.option("--json", "as_json", is_flag=True, help="Print one object in place of the tables.")
def compare(
    paths: tuple[Path, ...],
    alg: tuple[str, ...],
    time: str,
    fail_slower: float | None,
    timeout: float,
    memory: str,
    out: Path | None,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Measure which algorithm, search or encoding is faster, with a 95% interval.

    A PATH is a file, a folder or an archive. Each combination of an algorithm, a search and an encoding is a column,
    and each column is measured against the first, the baseline. The columns alternate: each searches for a few
    hundredths of a second and then waits for the others, so that changes in the machine's load affect all equally. If
    they have the same search tree, they are timed on the same nodes.

    The runs are saved, with or without --out, so the same command resumes. The exit code is 1 if a run is wrong or
    crashes, if two columns that must explore the same tree do not, or if --fail-slower finds a slowdown.

    \b
    Examples:
      csprun compare series/ --alg ct,mine.py
      csprun compare series/ --alg ct --encoding none,factor --budget 60

    \b
    A sweep, with a column for each value of a parameter:
      csprun compare series/ --alg ct,mine.py:threshold=4/8/16
    """
    with single_threaded_numpy():
        from csprun.campaign.launch import comparison_of, default_folder, launch
        from csprun.report.build import build_report, comparison_as_data
        from csprun.report.formats.text import render
        from csprun.report.tables.index import PRINTED_BY_COMPARE
    stop_on_signals()
    plan = comparison_of(listed(*alg), Limits(timeout, megabytes(memory)), **options)
    if plan.comparison and plan.comparison.budget < options["budget"]:
        print_note(f"the budget is cut to {plan.comparison.budget:g} s, which is half of --timeout")
    results = launch(paths, plan, out or default_folder(paths[0]), jobs, scheduler, verbose=True)
    report = build_report([results], time, PRINTED_BY_COMPARE, fail_slower=fail_slower)
    if as_json:
        click.echo(json.dumps(comparison_as_data(results, time, fail_slower)))
        click.echo("".join(f"{printable(alert)}\n" for alert in report.alerts), err=True, nl=False)
    else:
        click.echo(render(report), nl=False)
    raise SystemExit(int(bool(report.problems)))
