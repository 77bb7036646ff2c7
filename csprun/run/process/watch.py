"""Holds a run to its limits. The supervisor's measurements decide, whatever the run says of itself."""

import math
import os
import select
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from csprun.records import status
from csprun.records.options import Limits
from csprun.records.record import Figures
from csprun.run.process.tree import Tree, become_run, inherited_cpu_limit

_LONGEST_INTERVAL = 0.05
_SUSPENSION_SECONDS = 1.0
"""A longer gap between two samples means that the supervisor itself was stopped."""
_TIMED_OUT = 124
"""The exit code of the `timeout` command."""
_CHECK_SECONDS = 900
"""The backstop for work that is not charged to the run."""


class Watch:
    """`startup` is CPU time that the run is charged although it was spent before the fork.

    With `grace`, a run that is out of time gets SIGTERM, and that many seconds for its last words, free of charge.
    """

    def __init__(self, limits: Limits, core: int | None, startup: float = 0.0, grace: float = 0.0) -> None:
        self._limits, self._core, self._startup, self._grace = limits, core, startup, grace
        self._tree, self._began, self._pid = Tree(), time.monotonic(), 0
        self._sampled_at, self._held_back = self._began, 0.0
        self._waits_since: float | None = None
        self._frozen: Figures | None = None
        self._breach: Figures | None = None

    def fork(self, body: Callable[[], None], *, replaces_itself: bool = False) -> None:
        """Start the run. `body` runs in the child, which never returns.

        A child that `replaces_itself` with another program is not looked at until it has, since until then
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
        return self.exit_code is not None or self._breach is not None

    def follow(
        self,
        listeners: Mapping[int, Callable[[bytes], None]],
        is_waiting: Callable[[], bool] = lambda: False,
        patience: float = math.inf,
    ) -> None:
        """Pass what the run writes to each descriptor's listener, until the run ends, passes a limit, or waits.

        One that waits can be followed again, and each time may take `patience` seconds of CPU.
        """
        streams, due, interval = dict(listeners), 0.0, 0.001
        if self._waits_since is not None:
            self._stop_the_wall_clock(time.monotonic() - self._waits_since)
            due, interval = self._sampled_at + _LONGEST_INTERVAL, _LONGEST_INTERVAL
        deadline = self._tree.cpu_seconds + patience
        while not self.is_over:
            if is_waiting():
                self._waits_since = time.monotonic()
                return
            was_open = bool(streams)
            _relay(streams, max(due - time.monotonic(), 0))
            if was_open and not streams:
                due, interval = 0.0, 0.0005  # the run is about to exit
            if time.monotonic() >= due:
                self._judge()
                due, interval = time.monotonic() + interval, min(1.5 * interval, _LONGEST_INTERVAL)
                if self._tree.cpu_seconds > deadline and not self.is_over:
                    message = f"took over {patience:g} s for one turn; it loops for ever, or needs a larger --budget"
                    self._breach = Figures(status=status.TIMEOUT, message=message)
        if self._grace and self._breach and self._breach.status == status.TIMEOUT:
            self._hear_last_words(streams)
        ended = time.monotonic()
        self._tree.kill()
        if self._frozen is None:
            self._judge(ended)
            self._frozen = self._usage(ended)
        while _relay(streams, 0) and time.monotonic() < ended + 5:
            pass

    def _hear_last_words(self, streams: dict[int, Callable[[bytes], None]]) -> None:
        self._frozen, until = self._usage(time.monotonic()), time.monotonic() + self._grace
        self._tree.terminate()
        while streams and time.monotonic() < until and self._tree.peak_bytes <= self._limits.memory_mb * (1 << 20):
            _relay(streams, _LONGEST_INTERVAL)
            self._tree.sample()

    def interrupt(self) -> None:
        self._breach = self._breach or Figures(status=status.UNKNOWN, message="interrupted")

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
            self._held_back += idle

    def _judge(self, now: float | None = None) -> None:
        self._sample(now := now or time.monotonic())
        usage, limits = self._usage(now), self._limits
        if self._breach:
            return
        if self._frozen is not None:
            if (usage.wall_seconds or 0) > (self._frozen.wall_seconds or 0) + _CHECK_SECONDS:
                self._breach = Figures(status=status.CRASH, message="the check of the solution did not end")
        elif (usage.peak_mb or 0) > limits.memory_mb:
            self._breach = Figures(status=status.MEMOUT, message=limits.memory_message)
        elif (usage.cpu_seconds or 0) > limits.timeout:
            self._breach = Figures(status=status.TIMEOUT, message=limits.cpu_message)
        elif (usage.wall_seconds or 0) > limits.wall_seconds:
            message = f"passed the backstop of {limits.wall_seconds:g} s of wall-clock time"
            was_held = self._held_back > (usage.wall_seconds or 0) / 4
            flag = f"it was stopped, or kept from the CPU, for {self._held_back:.0f} s" if was_held else None
            self._breach = Figures(status=status.TIMEOUT, message=message, flag=flag)

    def freeze(self, cpu_seconds: float) -> None:
        """Stop charging the run. Its own clock is finer than the one that can be sampled."""
        if self._frozen is None:
            self._tree.cpu_seconds = max(self._tree.cpu_seconds, cpu_seconds)
            self._judge()
            self._frozen = self._usage(time.monotonic())

    @contextmanager
    def paused(self) -> Iterator[None]:
        """The run waits for the supervisor, so the wall clock stands still."""
        began = time.monotonic()
        yield
        self._stop_the_wall_clock(time.monotonic() - began)

    def _stop_the_wall_clock(self, seconds: float) -> None:
        self._began, self._sampled_at = self._began + seconds, self._sampled_at + seconds

    def figures(self) -> Figures:
        """What the run used and, if it passed a limit, its status."""
        return (self._frozen or Figures()) | (self._breach or Figures())

    def ending(self) -> str:
        code = self.exit_code or 0
        return f"died of signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exited with code {code}"

    def death(self, last_words: str = "") -> Figures:
        """The status of a run that ended with no answer. A shell passes a signal on as its number plus 128."""
        code, limit = self.exit_code or 0, self._tree.cpu_limit
        number = -code if code < 0 else max(code - 128, 0)
        # The last sample of a wrapper's child was taken a little before its end.
        is_spent = max(self._tree.cpu_seconds, self._tree.ticked_seconds) >= 0.9 * limit
        if number == signal.SIGXCPU or (is_spent and number in (0, signal.SIGKILL)):
            if not is_spent:
                return Figures(status=status.TIMEOUT, message="ended by SIGXCPU, the signal of a limit on CPU time")
            if limit < inherited_cpu_limit():
                return Figures(status=status.TIMEOUT, message=f"met its own CPU limit of {limit:g} s (ulimit -t)")
            message = f"met the CPU limit of {limit:g} s that csprun inherited (ulimit -t)"
            return Figures(status=status.TIMEOUT, message=message, flag=f"it {message}")
        is_small = self._tree.peak_bytes < self._limits.memory_mb * (1 << 20) / 2
        if "timeout" in self._tree.names and (code == _TIMED_OUT or (number == signal.SIGKILL and is_small)):
            return Figures(status=status.TIMEOUT, message="ended by its own `timeout` command")
        if number == signal.SIGKILL:
            message = "killed by SIGKILL from outside, which is how the system ends a process for lack of memory"
            return Figures(status=status.MEMOUT, message=message, flag="it was killed below its cap on memory")
        message = f"{self.ending()} and gave no answer" + (last_words and f": {last_words}")
        return Figures(status=status.CRASH, message=message)


def _relay(streams: dict[int, Callable[[bytes], None]], seconds: float) -> bool:
    ready = select.select(list(streams), [], [], seconds)[0]
    for descriptor in ready:
        if data := os.read(descriptor, 1 << 20):
            streams[descriptor](data)
        else:
            del streams[descriptor]
    return bool(ready)
