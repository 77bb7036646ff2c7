"""A run of one of our algorithms."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from csprun.records.options import Options
from csprun.records.record import Figures
from csprun.run.attempt import Attempt, checked
from csprun.run.compiling import compiling_for_job
from csprun.run.job import Job, RunResult
from csprun.run.outcome import settle
from csprun.run.process.forked import Channel, Fork, untimed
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
    """`on_costs` displays the progress of a single run. If that is interrupted, its best solution is kept."""

    def work(channel: Channel) -> None:
        attempt = Attempt(options, channel.send_figures, channel.send_costs)
        attempt.run(job.file.content())
        channel.stop_the_clock()
        attempt.check()

    watch = Watch(job.limits, core, startup)
    with compiling_for_job(job, options), Fork(watch, work, keeps_code=on_costs is None) as fork:
        fork.on_costs = on_costs or fork.on_costs
        try:
            fork.follow()
        except KeyboardInterrupt:
            if on_costs is None or fork.reported.objective is None:
                raise
            fork.interrupt()
    figures = settle(fork.reported, fork.termination, check=partial(check_afterwards, job, core))
    return job.result(replace(figures, startup_seconds=startup), fork.output.text)


def check_afterwards(job: Job, core: int | None, figures: Figures) -> Figures:
    """Check the best solution of a run that was stopped. The result has no status if the solution is valid."""

    def work(channel: Channel) -> None:
        source = job.file.content()
        channel.send_figures(checked(read(source) if isinstance(source, str) else source, figures))

    return untimed(work, core)[1]
