"""Sends jobs to the workers of a Dask cluster, an instance at a time."""

import time
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any

from csprun.campaign import worker
from csprun.campaign.campaign import Campaign
from csprun.campaign.worker_pool import WorkerPool
from csprun.common.text import counted
from csprun.errors import CsprunError, UsageError
from csprun.run.job import InstanceFile, Job, RunResult
from csprun.run.slot import SlotClosedError

_POLL_SECONDS = 0.02
_REFRESH_SECONDS = 0.25
_MAX_LOSSES = 5
"""An instance is skipped after this many lost workers. It gets no record, since the cluster may be at fault."""


@contextmanager
def _needing_the_scheduler() -> Iterator[None]:
    try:
        yield
    except (OSError, CancelledError) as error:
        raise UsageError(f"lost the scheduler: {error}. Finished runs are kept, and the same command resumes") from None


@dataclass
class _Batch:
    """The jobs of one instance, which all run on one worker."""

    address: str
    jobs: list[Job]
    results: list[list[RunResult]] = field(default_factory=list)
    content: Any = None
    running: Any = None


class Dispatcher:
    """Hands each instance's jobs to a free worker, and redoes those of a worker that is lost."""

    def __init__(self, client: Any, jobs: Sequence[Job], campaign: Campaign, per_worker: int) -> None:
        self._client, self._per_worker = client, per_worker
        self._campaign, self._progress = campaign, campaign.progress
        self._waiting = deque(list(batch) for _, batch in groupby(jobs, key=lambda job: job.file))
        self._batches: list[_Batch] = []
        self._losses: Counter[InstanceFile] = Counter()
        self._workers = WorkerPool(client)

    def run(self) -> None:
        due = 0.0
        while self._waiting or self._batches:
            if time.monotonic() >= due:
                due = time.monotonic() + _REFRESH_SECONDS
                self._refresh()
            for batch in list(self._batches):
                self._advance(batch)
            for address in self._free_workers()[: len(self._waiting)]:
                self._batches.append(_Batch(address, self._waiting.popleft()))
            time.sleep(_POLL_SECONDS)
        if left := [file.name for file, losses in self._losses.items() if losses == _MAX_LOSSES]:
            cause = f"workers kept being lost on {', '.join(left)}"
            raise UsageError(f"{cause}. Finished runs are kept, and the same command resumes")

    @_needing_the_scheduler()
    def _refresh(self) -> None:
        for line in self._workers.refresh():
            self._progress.note(line)

    def _free_workers(self) -> list[str]:
        busy = Counter(batch.address for batch in self._batches)
        return [
            address
            for address, threads in self._workers.threads.items()
            if busy[address] < min(threads, self._per_worker)
        ]

    def _advance(self, batch: _Batch) -> None:
        if batch.running is not None and batch.running.done():
            try:
                results = [replace(e, record=replace(e.record, worker=batch.address)) for e in batch.running.result(60)]
            except CsprunError as error:
                raise UsageError(f"worker {batch.address}: {error}") from None
            except Exception as error:
                from distributed import KilledWorker

                self._refresh()
                is_loss = isinstance(error, CancelledError | KilledWorker | SlotClosedError)
                if not is_loss and batch.address in self._workers.threads:
                    cause = f"{type(error).__name__}: {error}. Is this csprun installed there and on the scheduler?"
                    raise UsageError(f"worker {batch.address} cannot make a run: {cause}") from None
                self._handle_loss(batch)
                return
            batch.running = None
            batch.results.append(results)
            if len(batch.results) == len(batch.jobs):
                self._batches.remove(batch)
                for job, own in zip(batch.jobs, batch.results, strict=True):
                    self._campaign.finish(job, own)
                return
            self._campaign.hold(batch.jobs[len(batch.results) - 1], results)
        if batch.address not in self._workers.states:
            self._handle_loss(batch)
        elif batch.address in self._workers.threads:
            if batch.running is None:
                self._submit(batch)
        elif self._free_workers() and not self._waiting and not self._is_executing(batch):
            self._withdraw(batch)  # its worker is paused or retiring, and another has nothing to do

    @_needing_the_scheduler()
    def _is_executing(self, batch: _Batch) -> bool:
        return batch.running is not None and bool(self._client.call_stack([batch.running]))

    @_needing_the_scheduler()
    def _submit(self, batch: _Batch) -> None:
        job, place = batch.jobs[len(batch.results)], {"workers": [batch.address]}
        if batch.content is None:
            try:
                content: bytes | str = Path(job.file.location).read_bytes()
            except OSError as error:
                content = error.strerror or str(error)
            try:
                [batch.content] = self._client.scatter([content], hash=False, direct=False, timeout=1, **place)
            except (OSError, KeyError, RuntimeError):
                self._refresh()
                if batch.address in self._workers.threads:
                    self._handle_loss(batch)
                else:
                    self._withdraw(batch)
                return
        batch.running = self._client.submit(worker.run_job, job, batch.content, self._client.id, pure=False, **place)
        self._progress.started(job)

    def _withdraw(self, batch: _Batch) -> None:
        """All the runs of the instance are redone, so that their times still come from one machine."""
        self._batches.remove(batch)
        self._workers.drop(batch.address)
        self._waiting.appendleft(batch.jobs)
        for job in batch.jobs[: len(batch.results) + 1]:
            self._campaign.withdraw(job)

    def _handle_loss(self, batch: _Batch) -> None:
        self._withdraw(batch)
        file = batch.jobs[0].file
        self._losses[file] += 1
        if self._losses[file] < _MAX_LOSSES:
            runs = counted(len(batch.jobs), "run")
            self._progress.note(f"worker {batch.address} was lost; redoing {runs} of {file.name}")
        else:
            self._waiting.popleft()
            self._progress.note(f"{_MAX_LOSSES} workers were lost on {file.name}, so it is left for later")
