"""Sends jobs to the workers of a Dask cluster, an instance at a time."""

import logging
import time
from collections import Counter, deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any

from csprun.campaign import worker
from csprun.campaign.events import Event, Finished, Held, Notice, Started, Withdrawn
from csprun.common.text import counted
from csprun.errors import CsprunError, UsageError
from csprun.records.record import Figures, Record
from csprun.records.status import CRASH
from csprun.run.job import Job
from csprun.run.slot import SlotClosedError

_POLL_SECONDS = 0.02
_ROLL_CALL_SECONDS = 0.25
_MOST_LOSSES = 5
"""An instance that has lost this many workers is taken to be the cause."""


def connect(address: str) -> Any:
    try:
        import dask.config
        import distributed
    except ImportError:
        raise UsageError(
            "--scheduler needs Dask; install csprun with the extra `cluster`: pip install '.[cluster]'"
        ) from None
    # Their tracebacks repeat what is reported below.
    for name in ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    if not address.strip():  # Dask would start a cluster of its own
        raise UsageError("--scheduler needs an address, such as tcp://HOST:8786")
    try:
        dask.config.set({"distributed.comm.timeouts.connect": "10s"})
        return distributed.Client(address, set_as_default=False, direct_to_workers=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise UsageError(f"cannot reach the scheduler at {address}: {error}") from None


@dataclass
class _Batch:
    """The jobs of one instance, on their way through one worker."""

    address: str
    jobs: list[Job]
    records: list[Record] = field(default_factory=list)
    content: Any = None
    running: Any = None


class _Dispatcher:
    def __init__(self, client: Any, jobs: Sequence[Job], per_worker: int) -> None:
        self._client, self._per_worker = client, per_worker
        self._waiting = deque(list(batch) for _, batch in groupby(jobs, key=lambda job: job.file))
        self._batches: list[_Batch] = []
        self._losses: Counter[object] = Counter()
        self._workers: dict[str, int] = {}
        self._is_idle = False

    def events(self) -> Iterator[Event]:
        due = 0.0
        while self._waiting or self._batches:
            if time.monotonic() >= due:
                due = time.monotonic() + _ROLL_CALL_SECONDS
                yield from self._call_the_roll()
            for batch in list(self._batches):
                yield from self._advance(batch)
            for address, threads in self._workers.items():
                busy = sum(batch.address == address for batch in self._batches)
                if self._waiting and busy < min(threads, self._per_worker):
                    self._batches.append(_Batch(address, self._waiting.popleft()))
            time.sleep(_POLL_SECONDS)

    def _call_the_roll(self) -> Iterator[Event]:
        if self._client.status != "running":
            raise ConnectionError("the connection was closed")
        before, self._workers = self._workers, self._client.nthreads()
        yield from (Notice(f"worker {address} has joined") for address in self._workers if address not in before)
        if not self._workers and not self._is_idle:
            yield Notice("waiting for workers to join the scheduler")
        self._is_idle = not self._workers

    def _advance(self, batch: _Batch) -> Iterator[Event]:
        if batch.running is not None and batch.running.done():
            try:
                record = replace(batch.running.result(timeout=60), worker=batch.address)
            except CsprunError as error:
                raise UsageError(f"worker {batch.address}: {error}") from None
            except Exception as error:
                from distributed import KilledWorker

                is_loss = isinstance(error, CancelledError | KilledWorker | SlotClosedError)
                if not is_loss and batch.address in self._client.nthreads():
                    cause = f"{type(error).__name__}: {error}. Is this csprun installed there and on the scheduler?"
                    raise UsageError(f"worker {batch.address} cannot make a run: {cause}") from None
                yield from self._lose(batch)
                return
            batch.running = None
            batch.records.append(record)
            if len(batch.records) == len(batch.jobs):
                self._batches.remove(batch)
                yield from map(Finished, batch.jobs, batch.records)
                return
            yield Held(batch.jobs[len(batch.records) - 1], record)
        if batch.address not in self._workers:
            yield from self._lose(batch)
        elif batch.running is None:
            yield from self._submit(batch)

    def _submit(self, batch: _Batch) -> Iterator[Event]:
        job, place = batch.jobs[len(batch.records)], {"workers": [batch.address]}
        if batch.content is None:
            try:
                content: bytes | str = Path(job.file.location).read_bytes()
            except OSError as error:
                content = error.strerror or str(error)
            try:
                [batch.content] = self._client.scatter([content], hash=False, direct=False, timeout=1, **place)
            except (OSError, KeyError, RuntimeError):
                yield from self._lose(batch)
                return
        batch.running = self._client.submit(worker.run_job, job, batch.content, pure=False, **place)
        yield Started(job)

    def _lose(self, batch: _Batch) -> Iterator[Event]:
        """All the runs of the instance are redone, so that their times still come from one machine."""
        self._batches.remove(batch)
        self._workers.pop(batch.address, None)
        file = batch.jobs[0].file
        self._losses[file] += 1
        yield from map(Withdrawn, batch.jobs[: len(batch.records) + 1])
        if self._losses[file] < _MOST_LOSSES:
            self._waiting.appendleft(batch.jobs)
            yield Notice(f"worker {batch.address} was lost; redoing {counted(len(batch.jobs), 'run')} of {file.name}")
        else:
            figures = Figures(status=CRASH, message=f"{_MOST_LOSSES} workers were lost on this instance")
            yield from (Finished(job, replace(job.record(figures), cpu=None)) for job in batch.jobs)


def run_on_cluster(client: Any, jobs: Sequence[Job], per_worker: int) -> Generator[Event, None, None]:
    """Closing the iterator disconnects, on which the workers end their runs."""
    try:
        yield from _Dispatcher(client, jobs, per_worker).events()
    except (OSError, CancelledError) as error:
        raise UsageError(f"lost the scheduler: {error}. Finished runs are kept, and the same command resumes") from None
    finally:
        with suppress(Exception):
            client.close(timeout=0.5)
