"""Runs jobs on this machine."""

import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from csprun.campaign.campaign import Campaign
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


def run_locally(jobs: Sequence[Job], campaign: Campaign, parallel: int | None) -> None:
    """With a number of parallel jobs, each has a core to itself. An exception ends the runs."""
    cores, progress = machine.cores(), campaign.progress
    slots = [Slot(cores[k % len(cores)]) for k in range(min(parallel, len(jobs)))] if parallel else [Slot()]
    waiting: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
    for job in (*jobs, *[None] * len(slots)):
        waiting.put(job)
    # What the slots' threads leave for this one to call or to raise. Each sends None when it is done.
    calls: queue.SimpleQueue[Callable[[], None] | Exception | None] = queue.SimpleQueue()

    def run(slot: Slot, job: Job) -> None:
        calls.put(partial(progress.started, job))
        results = slot.run(
            job, lambda text: calls.put(partial(progress.compiling, text)), partial(progress.delayed, job)
        )
        job.scouted.extend(filter(None, (result.record.scout for result in results)))
        calls.put(partial(campaign.finish, job, results))

    def serve(slot: Slot) -> None:
        try:
            with suppress(SlotClosedError):
                for job in iter(waiting.get, None):
                    run(slot, job)
            calls.put(None)
        except Exception as error:
            calls.put(error)

    try:
        for slot in slots:
            threading.Thread(target=serve, args=(slot,), daemon=True).start()
        busy = len(slots)
        while busy:
            try:
                call = calls.get(timeout=0.2)  # a wait with no timeout can miss a signal that comes just before it
            except queue.Empty:
                continue
            if isinstance(call, Exception):
                raise call
            if call is None:
                busy -= 1
            else:
                call()
    finally:
        for slot in slots:
            slot.close()
