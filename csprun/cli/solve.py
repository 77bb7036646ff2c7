"""`csprun solve`"""

import gc
import shlex
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from csprun.cli.common import counters_option, memory_option, nodes_option, search_option, timeout_option
from csprun.errors import UsageError
from csprun.model.limits import FILE_BYTES
from csprun.records import catalogue
from csprun.records.options import DEFAULT_ALGORITHM, Limits, Options, megabytes
from csprun.records.status import STATUSES
from csprun.run.process.preparation import single_threaded_numpy, stop_on_signals
from csprun.xcsp.names import ARCHIVE_EXTENSION

if TYPE_CHECKING:
    from csprun.run.job import InstanceFile


@contextmanager
def _standard_input() -> Iterator["InstanceFile"]:
    """Saved first, so that the run is not kept waiting on its clock. One byte past the limit is enough to refuse."""
    import tempfile

    from csprun.run.job import InstanceFile

    if sys.stdin is None:
        raise UsageError("standard input is closed")
    with tempfile.NamedTemporaryFile(prefix="csprun-") as copy:
        while data := sys.stdin.buffer.read(min(1 << 20, FILE_BYTES + 1 - copy.tell())):
            copy.write(data)
        copy.flush()
        yield replace(InstanceFile.at(Path(copy.name)), name="stdin", series="", path="-", shown="standard input")


@click.command()
@click.argument("file", type=click.Path(readable=False, allow_dash=True, path_type=Path))
@click.option("--alg", default=DEFAULT_ALGORITHM, metavar="NAME", help="One of `csprun algs`, or a .py file.")
@search_option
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
    count: bool,
    timeout: float,
    memory: str,
    nodes: int | None,
    counters: bool,
    as_json: bool,
    no_compile: bool,
) -> None:
    """Solve one XCSP file, or `-` for standard input, and print the answer in the competition's format."""
    limits, algorithm = Limits(timeout, megabytes(memory)), catalogue.find(alg)
    if file.is_dir() or ARCHIVE_EXTENSION.search(file.name):
        raise UsageError(f"{file} holds a series, and solve takes one file; try: csprun bench {shlex.quote(str(file))}")
    gc.disable()  # this process only imports, and waits for the run
    with single_threaded_numpy():
        from csprun.cli.competition import competition_lines
        from csprun.native.loader import target_name
        from csprun.run.job import Entrant, InstanceFile, Job
        from csprun.run.own import run_own
    startup = time.process_time()
    stop_on_signals()
    options = Options(algorithm, search, count, not no_compile, target_name(), nodes, counters)
    with _standard_input() if str(file) == "-" else nullcontext(InstanceFile.at(file)) as source:
        run = run_own(Job(source, Entrant.of(options, hashed=as_json), limits), options, startup, is_last=True).record
    click.echo(run.to_json() if as_json else "\n".join(competition_lines(run)))
    if not run.answered:
        click.echo(f"csprun: {run.message}", err=True)
    raise SystemExit(STATUSES[run.status].exit_code)
