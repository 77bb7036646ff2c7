"""The events that an executor sends to the campaign."""

from dataclasses import dataclass

from csprun.run.job import Job, RunResult


@dataclass(frozen=True)
class Started:
    job: Job


@dataclass(frozen=True)
class Finished:
    job: Job
    results: list[RunResult]


@dataclass(frozen=True)
class Held:
    """The run has ended, but is redone if its worker is lost before the rest of its instance. Finished follows."""

    job: Job
    results: list[RunResult]


@dataclass(frozen=True)
class Withdrawn:
    """The job will be started again."""

    job: Job


@dataclass(frozen=True)
class Notice:
    text: str


@dataclass(frozen=True)
class Compiling:
    """A supervisor has begun to compile."""

    text: str


@dataclass(frozen=True)
class Delayed:
    """What a job that has started is waiting for. The text is empty once it goes on."""

    job: Job
    text: str


Event = Started | Delayed | Finished | Held | Withdrawn | Notice | Compiling
