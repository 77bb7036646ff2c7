"""A run of one of our algorithms."""

from dataclasses import replace

from csprun.records import status
from csprun.records.options import Options
from csprun.run.attempt import Attempt
from csprun.run.compiling import compiling_for_job
from csprun.run.job import Ending, Job
from csprun.run.process.forked import Fork, Line
from csprun.run.process.watch import Watch


def run_own(job: Job, options: Options, startup: float, core: int | None = None, *, is_last: bool = False) -> Ending:
    def work(line: Line) -> None:
        attempt = Attempt(options, line.tell)
        attempt.run(job.file.content())
        line.stop_the_clock()
        attempt.check()

    watch = Watch(job.limits, core, startup)
    with compiling_for_job(job, options), Fork(watch, work, keeps_code=not is_last) as fork:
        fork.follow()
    figures = replace(fork.figures, startup_seconds=startup)
    if figures.status not in (status.SAT, status.WRONG):
        figures = replace(figures, solution=None)
    return job.ending(figures, fork.output.text)
