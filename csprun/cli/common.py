"""Options that several commands share."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import click

from csprun.errors import quoted
from csprun.records.catalogue import ENCODINGS, SEARCHES
from csprun.records.options import DEFAULT_MEMORY, DEFAULT_SEARCH, DEFAULT_TIMEOUT, MOST_SEEDS, NO_ENCODING, seconds

timeout_option = click.option(
    "--timeout",
    type=seconds,
    default=f"{DEFAULT_TIMEOUT:g}",
    metavar="TIME",
    help="CPU time of a whole run: 90s, 15m, 2h.",
)
nodes_option = click.option(
    "--nodes", type=click.IntRange(0, 1 << 61), metavar="N", help="Stop after N nodes, as a TIMEOUT."
)
counters_option = click.option(
    "--counters", is_flag=True, help="Count calls, work and bytes. The times then include the counting."
)
memory_option = click.option(
    "--memory", default=DEFAULT_MEMORY, metavar="SIZE", help="Resident memory of a run, such as 500M."
)
time_option = click.option(
    "--time",
    type=click.Choice(["search", "total"], case_sensitive=False),
    default="search",
    help="The CPU time that tables show. With an outside solver, or several encodings, it is always the total.",
)
baseline_option = click.option(
    "--baseline", metavar="NAME", help="The column that ratios, speed-ups and scatter plots are taken against."
)


def _percentage(text: str) -> float:
    with suppress(ValueError):
        if 0 <= (percent := float(text.removesuffix("%"))) < math.inf:
            return percent
    raise ValueError(f"{quoted(text)} is not a percentage of 0 or more, such as 10")


fail_slower_option = click.option(
    "--fail-slower",
    type=_percentage,
    metavar="PERCENT",
    help="Exit 1 if a column is slower by more than this, at both ends of its 95% interval.",
)


def _joined(_context: click.Context, _option: click.Parameter, lists: tuple[str, ...]) -> str:
    """An option that is given twice adds to its list, as `--alg` does."""
    return ",".join(lists)


def campaign_options(command: Callable[..., Any]) -> Callable[..., Any]:
    path = click.Path(readable=False, path_type=Path)
    list_option = partial(click.option, multiple=True, callback=_joined, metavar="A,B,...")
    options = [
        click.argument("paths", nargs=-1, required=True, type=path, metavar="PATH..."),
        list_option("--search", default=[DEFAULT_SEARCH], help=f"Searches: {', '.join(SEARCHES)}, or .py files."),
        list_option("--encoding", default=[NO_ENCODING], help=f"Encodings: {', '.join(ENCODINGS)}, or .py files."),
        click.option(
            "--seeds",
            type=click.IntRange(1, MOST_SEEDS),
            default=1,
            metavar="N",
            help="Run each instance under the seeds 0 to N-1. All but 0 shuffle the variables that the search sees.",
        ),
        timeout_option,
        memory_option,
        click.option("--out", type=path, metavar="DIR", help="The results folder.  [default: results/ + PATH's name]"),
        click.option(
            "--jobs", type=click.IntRange(1), metavar="N", help="Work on N cores, with each run pinned to one."
        ),
        click.option("--scheduler", metavar="ADDRESS", help="Send the runs to the workers of this Dask scheduler."),
        click.option("--again", is_flag=True, help="Redo the runs, even if the results folder has them."),
    ]
    for option in reversed(options):
        command = option(command)
    return command
