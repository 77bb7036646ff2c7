"""A run of one of our algorithms."""

import pickle
from pathlib import Path

from csprun.records import record
from csprun.records.options import Options
from csprun.run.attempt import Attempt, Figures
from csprun.run.job import Job
from csprun.run.process.forked import Line, run_forked
from csprun.run.process.watch import Watch


def run_own(
    job: Job, options: Options, startup: float, core: int | None = None, *, is_last: bool = False
) -> record.Record:
    def work(line: Line) -> Figures:
        attempt, location = Attempt(options, line.tell), job.file.location
        attempt.run(pickle.loads(Path(location).read_bytes()) if job.file.is_pickled else location)
        line.stop_the_clock()
        return attempt.figures | attempt.check()

    figures = run_forked(Watch(job.limits, core, startup), work, keeps_code=not is_last)
    if figures["status"] not in (record.SAT, record.WRONG):
        figures["solution"] = None
    return job.record({"nodes": 0, "solutions": 0, "startup_seconds": startup} | figures)
