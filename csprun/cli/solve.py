"""`csprun solve`"""

import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from csprun.cli.common import counters_option, memory_option, nodes_option, timeout_option
from csprun.common.clock import cpu_clock
from csprun.errors import UsageError
from csprun.model.limits import FILE_BYTES
from csprun.records import catalogue
from csprun.records.options import DEFAULT_ALGORITHM, DEFAULT_SEARCH, NO_ENCODING, Limits, Options, megabytes
from csprun.records.status import ERROR, SAT, STATUSES, TIMEOUT, UNKNOWN, UNSUPPORTED, WRONG
from csprun.run.process.preparation import single_threaded_numpy, stop_on_signals
from csprun.version import __version__
from csprun.xcsp.names import ARCHIVE_EXTENSION

if TYPE_CHECKING:
    from csprun.records.record import Record
    from csprun.run.job import InstanceFile


@contextmanager
def _source(file: Path) -> Iterator["InstanceFile"]:
    """A stream is saved first, so that waiting for it is not timed, and so that the checker can read it again."""
    from csprun.run.job import InstanceFile

    is_stdin = str(file) == "-"
    if not (is_stdin or file.is_fifo()):
        yield InstanceFile.at(file)
        return
    import tempfile

    if is_stdin and sys.stdin is None:
        raise UsageError("standard input is closed")
    with (
        sys.stdin.buffer if is_stdin else file.open("rb") as stream,
        tempfile.NamedTemporaryFile(prefix="csprun-") as copy,
    ):
        while data := stream.read(min(1 << 20, FILE_BYTES + 1 - copy.tell())):  # one byte more is enough to refuse
            copy.write(data)
        copy.flush()
        if is_stdin:
            yield replace(InstanceFile.at(Path(copy.name)), name="stdin", series="", path="-", shown="standard input")
        else:
            yield replace(InstanceFile.at(file), location=copy.name)


def _competition_lines(run: "Record") -> Iterator[str]:
    """The record as the `s`, `v`, `d` and `c` lines of the solver competitions."""
    encoded = f", on the encoding {run.encoding}" if run.encoding else ""
    seeded = f", under seed {run.seed}" if run.seed else ""
    yield " ".join(f"c csprun {__version__}: {run.alg} with {run.search}{encoded}{seeded}".splitlines())
    if run.fallbacks:
        yield f"c {run.fallbacks} of {run.constraints} constraints did not run on this algorithm"
    has_bound = run.objective is not None and not run.answered
    yield f"s {STATUSES[SAT if has_bound else run.status].line}"
    if run.solution is not None and run.status != WRONG:
        names, values = " ".join(run.solution), " ".join(map(str, run.solution.values()))
        kind = ""
        if run.objective is not None:
            kind = f' type="{"solution" if has_bound else "optimum"}" cost="{run.objective}"'
        yield f"v <instantiation{kind}> <list> {names} </list> <values> {values} </values> </instantiation>"
    if run.status in (ERROR, UNSUPPORTED):
        return
    yield f"d NODES {run.nodes or 0}"
    yield f"d FOUND SOLUTIONS {run.solutions or 0}"
    if run.probes:
        yield f"d PROBES {run.probes}"
    if run.proportion is not None:
        yield f"d PROPORTION {run.proportion:.1f}"
    for name, count in (run.counters or {}).items():
        yield f"d {name.upper().replace('_', ' ')} {count}"
    for phase in ("parse", "build", "search", "cpu", "wall"):
        if (seconds := getattr(run, f"{phase}_seconds")) is not None:
            yield f"d {phase.upper()} SECONDS {seconds:.3f}"
    yield f"d PEAK MB {run.peak_mb}"


def _hint(run: "Record") -> str:
    is_out_of_time = run.status == TIMEOUT and (run.node_limit is None or run.nodes != run.node_limit)
    if is_out_of_time and run.search == DEFAULT_SEARCH:
        return f". The search {DEFAULT_SEARCH} is the paper's; to get an answer, try --search auto"
    return ""


@click.command()
@click.argument("file", type=click.Path(readable=False, allow_dash=True, path_type=Path))
@click.option("--alg", default=DEFAULT_ALGORITHM, metavar="NAME", help="One of `csprun algs`, or a .py file.")
@click.option(
    "--search",
    default=DEFAULT_SEARCH,
    metavar="NAME",
    help=f"{', '.join(catalogue.SEARCHES)}, or a .py file. "
    "The default suits comparing propagators; auto is the best at finding an answer.",
)
@click.option(
    "--encoding",
    default=NO_ENCODING,
    metavar="NAME",
    help=f"Rewrite the tables first: {', '.join(catalogue.ENCODINGS)}, or a .py file.",
)
@click.option(
    "--seed",
    type=click.IntRange(0, 1 << 61),
    default=0,
    metavar="K",
    help="Any seed but 0 shuffles the variables that the search sees, as in `bench --seeds`.",
)
@click.option("--count", is_flag=True, help="Count every solution.")
@timeout_option
@memory_option
@nodes_option
@counters_option
@click.option("--json", "as_json", is_flag=True, help="Print the run's record, and nothing else.")
@click.option("--no-compile", is_flag=True, help="Run as plain Python with every index checked; very slow.")
def solve(
    file: Path,
    alg: str,
    search: str,
    encoding: str,
    seed: int,
    count: bool,
    timeout: float,
    memory: str,
    nodes: int | None,
    counters: bool,
    as_json: bool,
    no_compile: bool,
) -> None:
    """Solve one instance, and print the answer.

    FILE is in XCSP 2 or XCSP3, and `-` is standard input. The output has the lines of the solver competitions: `s` is
    the answer, `v` a solution, `o` a cost and `d` a figure. `d PROPORTION` is the percentage of its choices in which
    an adaptive algorithm took the second of its two methods.

    \b
    Examples:
      csprun solve instance.xml
      csprun solve instance.xml --search auto --timeout 10m
      csprun solve instance.xml --alg str2 --count --json
    """
    limits, algorithm = Limits(timeout, megabytes(memory)), catalogue.find(alg)
    heuristic, encoder = catalogue.find(search, catalogue.SEARCH), catalogue.find(encoding, catalogue.ENCODING)
    if file.is_dir() or ARCHIVE_EXTENSION.search(file.name):
        raise UsageError(f"{file} holds a series, and solve takes one file; try: csprun bench {shlex.quote(str(file))}")
    with single_threaded_numpy():
        from csprun.native.loader import target_name
        from csprun.run.job import Column, Job
        from csprun.run.own import run_own
    startup = cpu_clock()
    shown: list[int] = []

    def show(costs: list[int]) -> None:
        if not as_json:
            shown[:] = costs[-1:]
            click.echo("\n".join(f"o {cost}" for cost in costs))

    try:
        stop_on_signals()
        options = Options(algorithm, heuristic, count, not no_compile, target_name(), nodes, counters, encoder, seed)
        with _source(file) as source:
            job = Job(source, Column.of(options, hashed=as_json), limits)
            run = run_own(job, options, startup, on_costs=show).record
    except KeyboardInterrupt:
        if not as_json:
            click.echo("s UNKNOWN")
        raise
    if run.objective is not None and shown != [run.objective]:
        show([run.objective])
    click.echo(run.to_json() if as_json else "\n".join(_competition_lines(run)))
    if not run.answered:
        click.echo(f"csprun: {run.message}{_hint(run)}", err=True)
    raise SystemExit(130 if run.status == UNKNOWN else STATUSES[run.status].exit_code)
