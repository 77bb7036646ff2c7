"""Holds a run to its limits. The supervisor's measurements decide, whatever the run says of itself."""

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
from csprun.run.process.tree import Tree, become_run

_LONGEST_INTERVAL = 0.05
_CHECK_SECONDS = 900
"""The backstop for work that is not charged to the run."""


class Watch:
    """`startup` is CPU time that the run is charged although it was spent before the fork."""

    def __init__(self, limits: Limits, core: int | None, startup: float = 0.0) -> None:
        self._limits, self._core, self._startup = limits, core, startup
        self._tree, self._began, self._pid = Tree(), time.monotonic(), 0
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
        self._began = time.monotonic()
        os.close(held)
        if replaces_itself:
            os.read(closed, 1)
        os.close(closed)

    def __enter__(self) -> "Watch":
        return self

    def __exit__(self, *_: object) -> None:
        self._tree.kill()

    @property
    def exit_code(self) -> int | None:
        """Negative for a signal."""
        return self._tree.exit_codes.get(self._pid)

    def follow(self, listeners: Mapping[int, Callable[[bytes], None]]) -> None:
        """Pass what the run writes to each descriptor's listener, until the run ends or passes a limit."""
        streams, due, interval = dict(listeners), 0.0, 0.001
        while self.exit_code is None and not self._breach:
            was_open = bool(streams)
            _relay(streams, max(due - time.monotonic(), 0))
            if was_open and not streams:
                due, interval = 0.0, 0.0005  # the run is about to exit
            if time.monotonic() >= due:
                self._judge()
                due, interval = time.monotonic() + interval, min(1.5 * interval, _LONGEST_INTERVAL)
        ended = time.monotonic()
        self._tree.kill()
        if self._frozen is None:
            self._judge(ended)
            self._frozen = self._usage(ended)
        while _relay(streams, 0) and time.monotonic() < ended + 5:
            pass

    def _usage(self, now: float) -> Figures:
        return Figures(
            cpu_seconds=self._startup + self._tree.cpu_seconds,
            wall_seconds=self._startup + now - self._began,
            peak_mb=round(self._tree.peak_bytes / (1 << 20), 1),
        )

    def _judge(self, now: float | None = None) -> None:
        self._tree.sample()
        usage, limits = self._usage(now or time.monotonic()), self._limits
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
            self._breach = Figures(status=status.TIMEOUT, message=message)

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
        self._began += time.monotonic() - began

    def figures(self) -> Figures:
        """What the run used and, if it passed a limit, its status."""
        return (self._frozen or Figures()) | (self._breach or Figures())

    def death(self, last_words: str = "") -> Figures:
        """The status of a run that ended with no answer."""
        code = self.exit_code or 0
        if code in (-signal.SIGKILL, 128 + signal.SIGKILL):
            message = "killed by SIGKILL from outside, which is how the system ends a process for lack of memory"
            return Figures(status=status.MEMOUT, message=message)
        how = f"died of signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exited with code {code}"
        return Figures(status=status.CRASH, message=f"{how} and gave no answer" + (last_words and f": {last_words}"))


def _relay(streams: dict[int, Callable[[bytes], None]], seconds: float) -> bool:
    ready = select.select(list(streams), [], [], seconds)[0]
    for descriptor in ready:
        if data := os.read(descriptor, 1 << 20):
            streams[descriptor](data)
        else:
            del streams[descriptor]
    return bool(ready)
