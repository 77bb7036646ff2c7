"""What a Dask worker does with a job. It shares no disk with the campaign, so the file comes with the job."""

import os
import tempfile
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache
from pathlib import Path

from csprun.common.ticker import ticking
from csprun.errors import UsageError
from csprun.records.record import Figures
from csprun.records.status import ERROR
from csprun.run.job import Column, Job, RunResult
from csprun.run.slot import Slot, borrowed_slot

_NANNY_HASH_SEED = "6640"
"""Dask's nanny sets this in its code, so it is not in the configuration."""


def _closing_if_cancelled(slot: Slot) -> AbstractContextManager[None]:
    """Dask cannot stop a task that has started, so a thread ends the run once nobody wants its result."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def close_if_unwanted() -> bool:
        is_unwanted = task.state == "cancelled" or worker.status.name in ("closing", "closed")
        if is_unwanted:
            slot.close()
        return is_unwanted

    return ticking(close_if_unwanted)


def _dask_variables() -> frozenset[str]:
    """The environment variables that Dask has set. They slow a run's malloc, or change a solver's threads or hashes."""
    import dask.config
    from distributed import get_worker

    names = {name for name in os.environ if name.lstrip("_").startswith("DASK_")}
    if get_worker().nanny:
        settings = {"PYTHONHASHSEED": _NANNY_HASH_SEED}
        for key in ("pre-spawn-environ", "environ"):
            settings |= dask.config.get(f"distributed.nanny.{key}", {})
        # The nanny leaves alone a variable that was set already, so another value is the user's.
        names |= {name for name, value in settings.items() if os.environ.get(name) == str(value)}
    return frozenset(names)


@cache
def _check_version(column: Column, _campaign: str) -> None:
    """Checked once per campaign, since a solver may later write to a file that its command names."""
    if (source := Column.of(column.method).source) != column.source:
        raise UsageError(f"its {column.name} is {source}, not {column.source}; install the same version there")


def run_job(job: Job, content: bytes | str, campaign: str) -> list[RunResult]:
    """`content` is the file, or why it could not be read."""
    for column in job.columns:
        _check_version(column, campaign)
    if isinstance(content, str):
        message = f"{job.file.location}: cannot be read: {content}"
        return job.with_content(None).results(Figures(status=ERROR, message=message))
    with (
        tempfile.TemporaryDirectory(prefix="csprun-") as folder,
        borrowed_slot(_dask_variables()) as slot,
        _closing_if_cancelled(slot),
    ):
        copy = Path(folder, Path(job.file.location).name)
        copy.write_bytes(content)
        return slot.run(replace(job, file=replace(job.file, location=str(copy))))
