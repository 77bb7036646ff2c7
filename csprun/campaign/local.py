"""Runs jobs on this machine."""

import queue
import threading
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress

from csprun.campaign.events import Compiling, Delayed, Event, Finished, Started
from csprun.records import machine
from csprun.run.job import Job
from csprun.run.slot import Slot, SlotClosedError


def oversubscription(jobs: int, memory_mb: float) -> Iterator[str]:
    cores, physical, memory = len(machine.cores()), machine.physical_core_count(), machine.memory_mb()
    if jobs > cores:
        yield f"{jobs} jobs oversubscribe the {cores} cores, so runs will share cores and their times will suffer"
    elif jobs > physical:
        yield f"{jobs} jobs oversubscribe the {physical} physical cores, so runs will slow each other down"
    if jobs * memory_mb > memory:
        yield f"{jobs} x {memory_mb:g} MB oversubscribes the {memory} MB of memory; runs may be killed early"


def run_locally(jobs: Sequence[Job], parallel: int | None) -> Generator[Event, None, None]:
    """With a number of parallel jobs, each has a core to itself. Closing the iterator ends the runs."""
    cores = machine.cores()
    slots = [Slot(cores[k % len(cores)]) for k in range(min(parallel, len(jobs)))] if parallel else [Slot()]
    waiting: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
    for job in (*jobs, *[None] * len(slots)):
        waiting.put(job)
    events: queue.SimpleQueue[Event | Exception] = queue.SimpleQueue()

    def run(slot: Slot, job: Job) -> None:
        events.put(Started(job))
        results = slot.run(job, lambda text: events.put(Compiling(text)), lambda text: events.put(Delayed(job, text)))
        job.scouted.extend(filter(None, (result.record.scout for result in results)))
        events.put(Finished(job, results))

    def serve(slot: Slot) -> None:
        try:
            with suppress(SlotClosedError):
                for job in iter(waiting.get, None):
                    run(slot, job)
        except Exception as error:
            events.put(error)

    try:
        for slot in slots:
            threading.Thread(target=serve, args=(slot,), daemon=True).start()
        left = len(jobs)
        while left:
            try:
                event = events.get(timeout=0.2)  # a wait with no timeout can miss a signal that comes just before it
            except queue.Empty:
                continue
            if isinstance(event, Exception):
                raise event
            left -= isinstance(event, Finished)
            yield event
    finally:
        for slot in slots:
            slot.close()
