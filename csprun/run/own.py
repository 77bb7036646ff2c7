"""A run of one of our algorithms."""

from collections.abc import Callable
from dataclasses import replace

from csprun.records import status
from csprun.records.options import Options
from csprun.records.record import Figures
from csprun.run.attempt import Attempt, checked
from csprun.run.compiling import compiling_for_job
from csprun.run.job import Job, RunResult
from csprun.run.process.forked import Fork, Line, untimed
from csprun.run.process.watch import Watch
from csprun.xcsp.reader import read


def run_own(
    job: Job,
    options: Options,
    startup: float,
    core: int | None = None,
    *,
    on_costs: Callable[[list[int]], None] | None = None,
) -> RunResult:
    """`on_costs` is for a lone run that someone watches. If it is interrupted, its best solution still counts."""

    def work(line: Line) -> bool:
        attempt = Attempt(options, line.tell, line.tell_costs)
        attempt.run(job.file.content())
        line.stop_the_clock()
        attempt.check()
        return True

    watch = Watch(job.limits, core, startup)
    with compiling_for_job(job, options), Fork(watch, work, keeps_code=on_costs is None) as fork:
        fork.on_costs = on_costs or fork.on_costs
        try:
            fork.follow()
        except KeyboardInterrupt:
            if on_costs is None or fork.figures.objective is None:
                raise
            fork.interrupt()
    figures = replace(fork.figures, startup_seconds=startup)
    if figures.objective is not None and figures.status in status.CUT_SHORT:
        figures = figures if fork.result else _checked_afterwards(job, figures, core)
    elif not figures.answered and figures.status != status.WRONG:
        figures = figures.without_solution()
    return job.result(figures, fork.output.text)


def _checked_afterwards(job: Job, figures: Figures, core: int | None) -> Figures:
    """The run was ended before it could check its best solution."""

    def work(_: Line) -> Figures:
        source = job.file.content()
        return checked(read(source) if isinstance(source, str) else source, figures)

    verdict, failure = untimed(work, core)
    if verdict is None:
        message = f"{figures.message}; its best solution could not be checked: {failure.message}"
        return replace(figures.without_solution(), message=message)
    return figures | verdict
