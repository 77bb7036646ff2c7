"""A run of one of our algorithms."""

import signal
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from csprun.errors import UsageError
from csprun.records.options import Options
from csprun.records.record import Figures
from csprun.run.ahead import compiling_for_job
from csprun.run.job import Job, RunResult
from csprun.run.outcome import settle
from csprun.run.process.forked import Channel, Fork, untimed
from csprun.run.process.preparation import STOPPING, stop_on_signals
from csprun.run.process.watch import Watch
from csprun.solver.attempt import Attempt, checked


def run_own(
    job: Job,
    options: Options,
    startup: float,
    core: int | None = None,
    *,
    on_costs: Callable[[list[int]], None] | None = None,
) -> RunResult:
    """`on_costs` displays the progress of a single run. A signal to either of its processes ends it with a record."""

    def work(channel: Channel) -> None:
        def report(figures: Figures) -> None:
            if on_costs and figures.build_seconds is not None:  # from here on, there may be a solution to lose
                for number in STOPPING:
                    signal.signal(number, lambda *_: attempt.stop())
            channel.send_figures(figures)

        attempt = Attempt(options, report, channel.send_costs)
        attempt.run(job.file.content())
        channel.stop_the_clock()
        attempt.check()

    watch = Watch(job.limits, core, startup)
    with compiling_for_job(job, options), Fork(watch, work, keeps_code=on_costs is None) as fork:
        if on_costs:
            fork.on_costs = on_costs
            _follow_until_stopped(fork, watch)
        else:
            fork.follow()
    figures = settle(fork.reported, fork.termination, check=partial(check_afterwards, job, core))
    return job.result(replace(figures, startup_seconds=startup), fork.output.text)


def _follow_until_stopped(fork: Fork[None], watch: Watch) -> None:
    """A run that is searching is asked to stop, since it holds the instance and so can check its solution at once."""

    def stop_gently() -> bool:
        if fork.reported.build_seconds is None and not watch.is_over:
            return False
        watch.ask_to_stop()
        return True

    try:
        stop_on_signals(stop_gently)
        fork.follow()
    except KeyboardInterrupt:
        fork.interrupt()
    except UsageError:
        if not watch.stop_from_outside():  # a compiler may have died of the same signal
            raise
        fork.interrupt()


def check_afterwards(job: Job, core: int | None, figures: Figures) -> Figures:
    """Check the best solution of a run that was stopped. The result has no status if the solution is valid."""
    return untimed(lambda channel: channel.send_figures(checked(job.file.instance(), figures)), core)[1]
