"""Runs a job, and makes sure that its records name the code and the file content that were really used."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from csprun.errors import CsprunError, UsageError, cause_of
from csprun.native.loader import check_runs_here
from csprun.records.options import Options
from csprun.records.record import Figures
from csprun.records.status import ERROR
from csprun.run.job import Job, RunResult, content_hash
from csprun.run.own import run_own
from csprun.run.peers.run import run_outside
from csprun.run.source import source_hash
from csprun.run.turns.comparison import run_in_turns


def outcome_of(job: Job, startup: float, core: int | None) -> list[RunResult] | CsprunError:
    """A failure that is not the run's own, such as a full disk, gets no record, so the run is made again later."""
    try:
        return _run(job, startup, core) if job.file.is_pickled else _run_on_present_content(job, startup, core)
    except CsprunError as error:
        return error
    except OSError as error:
        return UsageError(f"cannot run {job.column.name} on {job.file.name}: {cause_of(error)}")


def _run_on_present_content(job: Job, startup: float, core: int | None) -> list[RunResult]:
    """A campaign lasts days, so the file may no longer be what was planned."""
    path = Path(job.file.location)
    sha256 = content_hash(path)
    results = _run(job.with_content(sha256), startup, core)
    if content_hash(path) != sha256:
        return job.with_content(None).results(Figures(status=ERROR, message=f"{path}: changed during the run"))
    return results


def _run(job: Job, startup: float, core: int | None) -> list[RunResult]:
    for column in job.columns:
        if isinstance(column.method, Options) and source_hash(column.method) != column.source:
            raise UsageError(
                f"{column.name} has changed since this program loaded it, or has a constant that differs each time"
            )
    with _scratch_space() as folder:
        if not isinstance(method := job.column.method, Options):
            return [run_outside(job, method, core, folder)]
        check_runs_here()
        return run_in_turns(job, startup, core) if job.comparison else [run_own(job, method, startup, core)]


@contextmanager
def _scratch_space() -> Iterator[Path]:
    """A folder for one run, with the TMPDIR that it inherits. A killed run cannot clean up after itself."""
    with tempfile.TemporaryDirectory(prefix="csprun-", ignore_cleanup_errors=True) as folder:
        shared, tempfile.tempdir = tempfile.tempdir, os.path.join(folder, "tmp")
        try:
            os.mkdir(tempfile.tempdir)
            os.environ.update(dict.fromkeys(("TMPDIR", "TMP", "TEMP"), tempfile.tempdir))
            yield Path(folder)
        finally:
            tempfile.tempdir = shared
