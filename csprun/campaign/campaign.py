"""Makes the runs that a results folder lacks, and records each as it ends."""

from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from csprun.campaign.events import Event, Finished, Held, Notice, Started, Withdrawn
from csprun.campaign.plan import Plan, files_for
from csprun.campaign.progress import Progress
from csprun.common.text import counted
from csprun.records.folder import Recorder, Results, recording
from csprun.records.options import Limits
from csprun.records.record import Record
from csprun.run.job import Entrant, Job

Executor = Callable[[Sequence[Job]], Generator[Event, None, None]]


def run_campaign(
    paths: Sequence[Path],
    entrants: list[Entrant],
    limits: Limits,
    repeats: int,
    folder: Path,
    executor: Executor,
    options: dict[str, Any],
) -> Results:
    """The results of this campaign alone, whatever else the folder holds. `options` are noted beside them."""
    with recording(folder) as recorder:
        results = recorder.results
        plan = Plan(files_for(paths, results), entrants, limits, repeats)
        plan.note_in(results, options)
        recorder.save_meta()
        missing = plan.missing(results)
        stored = len(plan.jobs()) - len(missing)
        with Progress(missing) as progress:
            progress.say(f"{counted(len(missing), 'run')} to make, {stored} already in {folder}")
            with closing(executor(missing)) as events:
                _follow(events, recorder, progress)
    return plan.narrowed(results)


def _follow(events: Iterable[Event], recorder: Recorder, progress: Progress) -> None:
    held: dict[Job, Record] = {}
    withdrawn: set[Job] = set()  # these stay held until their instance is under way again, which it may never be

    def replace_withdrawn(job: Job) -> None:
        for old in [old for old in withdrawn if old.file == job.file]:
            withdrawn.remove(old)
            del held[old]

    for event in events:
        match event:
            case Notice(text):
                progress.say(text)
            case Started(job):
                progress.started(job)
            case Held(job, record):
                replace_withdrawn(job)
                held[job] = record
                recorder.hold(list(held.values()))
                progress.finished(job, record)
            case Withdrawn(job):
                progress.withdrawn(job, was_finished=job in held and job not in withdrawn)
                withdrawn |= {job} & held.keys()
            case Finished(job, record):
                replace_withdrawn(job)
                recorder.append(record)
                if not held.pop(job, None):
                    progress.finished(job, record)
                recorder.hold(list(held.values()))
                if record.sha256 != job.file.sha256:
                    progress.say(f"{job.file.location} has changed since the campaign began; run the command again")
