"""Enforces a run's limits by the supervisor's own measurements, whatever the run reports."""

import math
import os
import select
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress

from csprun.records import status
from csprun.records.options import Limits
from csprun.records.record import Figures
from csprun.run.process.preparation import STOPPING
from csprun.run.process.reading import cpu_limit_of
from csprun.run.process.tree import Tree, become_run

_LONGEST_INTERVAL = 0.05
_SUSPENSION_SECONDS = 1.0
"""A longer gap between two samples means that the supervisor itself was stopped."""
_TIMED_OUT = 124
"""The exit code of the `timeout` command."""
_CHECK_SECONDS = 900
"""The wall-clock limit for work that is not charged to the run."""
_STOP_SECONDS = 0.5
"""A run that is asked to stop has this long to leave its search. The competition's runner allows 2 s in all."""


class Watch:
    """Starts one run, measures it, and ends it at its limits.

    `startup` is CPU time that the run is charged although it was spent before the fork.
    With `grace`, a run that is out of time gets SIGTERM, and that many uncharged seconds to print its answer.
    """

    def __init__(self, limits: Limits, core: int | None, startup: float = 0.0, grace: float = 0.0) -> None:
        self._limits, self._core, self._startup, self._grace = limits, core, startup, grace
        self._tree, self._began, self._pid = Tree(), time.monotonic(), 0
        self._sampled_at, self._starved_seconds = self._began, 0.0
        self._waits_since: float | None = None
        self._stop_by, self._first_interval = math.inf, 0.004
        self._frozen: Figures | None = None
        self.stopped: Figures | None = None
        """The status and message, once the run has exceeded a limit or been interrupted."""

    def fork(self, body: Callable[[], None], *, replaces_itself: bool = False) -> None:
        """Start the run. `body` runs in the child, which never returns.

        A child that `replaces_itself` with another program is not measured until it has, since until then
        it shows the supervisor's memory.
        """
        supervisor, (closed, held) = os.getpid(), os.pipe()
        sys.stdout.flush()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            self._pid = os.fork()
        if self._pid == 0:
            try:
                become_run(supervisor, self._core)
                body()
                os._exit(0)
            finally:
                os._exit(1)
        self._tree.claim(self._pid)
        self._began = self._sampled_at = time.monotonic()
        os.close(held)
        if replaces_itself:
            self._first_interval = 0.001  # another program may be over in a moment, and is seen only by sampling
            os.read(closed, 1)
        os.close(closed)

    def __enter__(self) -> "Watch":
        return self

    def __exit__(self, *_: object) -> None:
        self._tree.close()

    @property
    def exit_code(self) -> int | None:
        """Negative for a signal."""
        return self._tree.exit_codes.get(self._pid)

    @property
    def is_over(self) -> bool:
        return self.exit_code is not None or self.stopped is not None

    def follow(
        self,
        handlers: Mapping[int, Callable[[bytes], None]],
        is_waiting: Callable[[], bool] = lambda: False,
        cpu_allowance: float = math.inf,
    ) -> None:
        """Give what the run writes to each descriptor's handler, until the run ends, exceeds a limit, or waits.

        One that waits can be followed again, and each time may take `cpu_allowance` seconds of CPU.
        """
        streams, due, interval = dict(handlers), 0.0, self._first_interval
        if self._waits_since is not None:
            self._stop_the_wall_clock(time.monotonic() - self._waits_since)
            due, interval = self._sampled_at + _LONGEST_INTERVAL, _LONGEST_INTERVAL
        deadline = self._tree.cpu_seconds + cpu_allowance
        while not self.is_over:
            if is_waiting():
                self._waits_since = time.monotonic()
                return
            was_open = bool(streams)
            _relay(streams, max(due - time.monotonic(), 0))
            if was_open and not streams:
                due, interval = 0.0, 0.0005  # the run is about to exit
            if time.monotonic() >= due:
                self._check_limits()
                due, interval = time.monotonic() + interval, min(1.5 * interval, _LONGEST_INTERVAL)
                if self._tree.cpu_seconds > deadline and not self.is_over:
                    message = (
                        f"took over {cpu_allowance:g} s without a pause; it loops for ever, or needs a larger --budget"
                    )
                    self.stopped = Figures(status=status.TIMEOUT, message=message)
        if self._grace and self.stopped and self.stopped.status == status.TIMEOUT:
            self._allow_grace_period(streams)
        ended = time.monotonic()
        self._tree.kill()
        if self._frozen is None:
            self._check_limits(ended)
            self._frozen = self._usage(ended)
        while _relay(streams, 0) and time.monotonic() < ended + 5:
            pass

    def _allow_grace_period(self, streams: dict[int, Callable[[bytes], None]]) -> None:
        self._frozen, until = self._usage(time.monotonic()), time.monotonic() + self._grace
        self._tree.terminate()
        while streams and time.monotonic() < until and self._tree.peak_bytes <= self._limits.memory_mb * (1 << 20):
            _relay(streams, _LONGEST_INTERVAL)
            self._tree.sample()

    def ask_to_stop(self) -> None:
        """Send SIGTERM, and interrupt the run unless it stops its clock soon. A signal handler may call this."""
        self._stop_by = time.monotonic() + _STOP_SECONDS
        if self.exit_code is None:
            with suppress(ProcessLookupError):
                os.kill(self._pid, signal.SIGTERM)

    def stop_from_outside(self) -> Figures | None:
        """The status of a run that died of a request to stop. A batch system may signal it before its supervisor."""
        if self.exit_code is None:
            self._tree.sample()
        if (number := -(self.exit_code or 0)) not in STOPPING:
            return None
        message = f"ended by {signal.Signals(number).name} from outside"
        return Figures(status=status.UNKNOWN, message=message, flag=f"it was {message}")

    def interrupt(self) -> None:
        self.stopped = self.stopped or Figures(status=status.UNKNOWN, message="interrupted")

    def _usage(self, now: float) -> Figures:
        return Figures(
            cpu_seconds=self._startup + self._tree.cpu_seconds,
            wall_seconds=self._startup + now - self._began,
            peak_mb=round(self._tree.peak_bytes / (1 << 20), 1),
        )

    def _sample(self, now: float) -> None:
        """The wall clock does not run while the whole job is suspended."""
        before = self._tree.cpu_seconds
        self._tree.sample()
        gap, self._sampled_at = now - self._sampled_at, now
        idle = max(gap - (self._tree.cpu_seconds - before), 0)
        if gap > _SUSPENSION_SECONDS:
            self._began += idle
        elif not self._tree.is_asleep:
            self._starved_seconds += idle

    def _check_limits(self, now: float | None = None) -> None:
        self._sample(now := now or time.monotonic())
        usage, limits = self._usage(now), self._limits
        if self.stopped:
            return
        if self._frozen is not None:
            if (usage.wall_seconds or 0) > (self._frozen.wall_seconds or 0) + _CHECK_SECONDS:
                self.stopped = Figures(status=status.CRASH, message="the check of the solution did not end")
        elif now > self._stop_by:
            self.interrupt()
        elif (usage.peak_mb or 0) > limits.memory_mb:
            message = f"exceeded the limit of {limits.memory_mb:g} MB of memory"
            self.stopped = Figures(status=status.MEMOUT, message=message)
        elif (usage.cpu_seconds or 0) > limits.timeout:
            message = f"exceeded the limit of {limits.timeout:g} s of CPU time"
            self.stopped = Figures(status=status.TIMEOUT, message=message)
        elif (usage.wall_seconds or 0) > limits.wall_seconds:
            message = f"stopped after {limits.wall_seconds:g} s of wall-clock time; is the machine overloaded?"
            was_starved = self._starved_seconds > (usage.wall_seconds or 0) / 4
            flag = f"it was stopped, or kept from the CPU, for {self._starved_seconds:.0f} s" if was_starved else None
            self.stopped = Figures(status=status.TIMEOUT, message=message, flag=flag)

    def freeze(self, cpu_seconds: float) -> None:
        """Stop charging the run. Its own clock is finer than the one that can be sampled."""
        if self._frozen is None:
            self._tree.cpu_seconds = max(self._tree.cpu_seconds, cpu_seconds)
            self._check_limits()
            self._frozen = self._usage(time.monotonic())

    @contextmanager
    def paused(self) -> Iterator[None]:
        """The run waits for the supervisor, so the wall clock stands still."""
        began = time.monotonic()
        yield
        self._stop_the_wall_clock(time.monotonic() - began)

    def _stop_the_wall_clock(self, seconds: float) -> None:
        self._began, self._sampled_at = self._began + seconds, self._sampled_at + seconds

    @property
    def usage(self) -> Figures:
        """The time and memory that the run is charged, once it has ended or its clock has been stopped."""
        return self._frozen or Figures()

    def describe_exit(self) -> str:
        code = self.exit_code or 0
        return f"died of signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exited with code {code}"

    def exit_status(self, cause: str = "") -> Figures:
        """The status of a run that ended with no answer. A shell reports a signal as its number plus 128."""
        code, limit = self.exit_code or 0, self._tree.cpu_limit
        number = -code if code < 0 else max(code - 128, 0)
        # The last sample of a wrapper's child was taken a little before its end.
        is_at_limit = max(self._tree.cpu_seconds, self._tree.ticked_seconds) >= 0.9 * limit
        if number == signal.SIGXCPU or (is_at_limit and number in (0, signal.SIGKILL)):
            if not is_at_limit:
                return Figures(status=status.TIMEOUT, message="ended by SIGXCPU, the signal of a limit on CPU time")
            if limit < cpu_limit_of(os.getpid()):
                return Figures(status=status.TIMEOUT, message=f"reached its own CPU limit of {limit:g} s (ulimit -t)")
            message = f"reached the CPU limit of {limit:g} s that csprun inherited (ulimit -t)"
            return Figures(status=status.TIMEOUT, message=message, flag=f"it {message}")
        is_small = self._tree.peak_bytes < self._limits.memory_mb * (1 << 20) / 2
        if "timeout" in self._tree.names and (code == _TIMED_OUT or (number == signal.SIGKILL and is_small)):
            return Figures(status=status.TIMEOUT, message="ended by its own `timeout` command")
        if number == signal.SIGKILL:
            message = "killed by SIGKILL from outside, which is how the system ends a process for lack of memory"
            return Figures(status=status.MEMOUT, message=message, flag="it was killed below its cap on memory")
        message = f"{self.describe_exit()} and gave no answer"
        if cause:
            message += f": {cause}"
        return Figures(status=status.CRASH, message=message)


def _relay(streams: dict[int, Callable[[bytes], None]], seconds: float) -> bool:
    ready = select.select(list(streams), [], [], seconds)[0]
    for descriptor in ready:
        if data := os.read(descriptor, 1 << 20):
            streams[descriptor](data)
        else:
            del streams[descriptor]
    return bool(ready)
