"""A run of one of our algorithms."""

import pickle
from dataclasses import replace
from pathlib import Path

from csprun.records import status
from csprun.records.options import Options
from csprun.records.record import Figures, Record
from csprun.run.attempt import Attempt
from csprun.run.job import Job
from csprun.run.process.forked import Line, run_forked
from csprun.run.process.watch import Watch


def run_own(job: Job, options: Options, startup: float, core: int | None = None, *, is_last: bool = False) -> Record:
    def work(line: Line) -> None:
        attempt, location = Attempt(options, line.tell), job.file.location
        attempt.run(pickle.loads(Path(location).read_bytes()) if job.file.is_pickled else location)
        line.stop_the_clock()
        attempt.check()

    _, figures = run_forked(Watch(job.limits, core, startup), work, keeps_code=not is_last)
    if figures.status not in (status.SAT, status.WRONG):
        figures = replace(figures, solution=None)
    return job.record(Figures(nodes=0, solutions=0, startup_seconds=startup) | figures)
