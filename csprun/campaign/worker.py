"""What a Dask worker does with a job. It shares no disk with the campaign, so the file comes with the job."""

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
    with tempfile.TemporaryDirectory(prefix="csprun-") as folder, borrowed_slot() as slot, _closing_if_cancelled(slot):
        copy = Path(folder, Path(job.file.location).name)
        copy.write_bytes(content)
        return slot.run(replace(job, file=replace(job.file, location=str(copy))))
