"""A place to run jobs, one at a time: the campaign's end of a supervisor process."""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from csprun.common.text import print_note, print_status
from csprun.errors import CsprunError
from csprun.records import status
from csprun.records.record import Figures
from csprun.run.job import Job, RunResult

_START = "import runpy, sys; sys.path[:] = sys.argv[2:]; runpy.run_module('csprun.run.supervisor', None, '__main__')"
_EXIT_SECONDS = 10


class SlotClosedError(Exception):
    """The job was abandoned, so it has no record."""


class _Supervisor:
    """It imports from where this process does, and replies on its own pipe, since Python may print as it starts."""

    def __init__(self, target: str, unset: frozenset[str]) -> None:
        paths, (reading, writing) = [*map(os.path.abspath, sys.path), str(Path(__file__).parents[2])], os.pipe()
        environment = {name: value for name, value in os.environ.items() if name not in unset}
        try:
            # Its own session keeps it alive when the campaign's group is killed, so that it can end the run.
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, str(writing), *paths],
                stdin=subprocess.PIPE,
                stdout=2,
                env=environment | {"CSPRUN_CPU": target},
                pass_fds=[writing],
                start_new_session=True,
            )
        finally:
            os.close(writing)
        assert self.process.stdin
        self.requests, self.replies = self.process.stdin, os.fdopen(reading, "rb")


class Slot:
    """A place to run one job at a time. `unset` names the environment variables that its runs do not inherit."""

    def __init__(self, core: int | None = None, unset: frozenset[str] = frozenset()) -> None:
        self._unset = unset
        self._core, self._lock, self.is_closed = core, threading.Lock(), False
        self._target = "native"
        self._supervisor: _Supervisor | None = None

    def run(
        self, job: Job, notify: Callable[[str], None] = print_note, show_progress: Callable[[str], None] = print_status
    ) -> list[RunResult]:
        """A supervisor that dies is replaced; only a job that kills two in a row is recorded as a crash.

        `notify` gets the note that compiling has begun, and `show_progress` how far it has come.
        """
        target = job.configuration.target or self._target
        if target != self._target:  # a process keeps the code that it has loaded
            self._stop()
            self._target = target
        for _ in range(2):
            supervisor = self._started()
            try:
                pickle.dump((job, self._core), supervisor.requests)
                supervisor.requests.flush()
                while isinstance(reply := pickle.load(supervisor.replies), tuple):
                    kind, text = reply
                    show = notify if kind == "note" else show_progress
                    show(text)
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                self._stop()
                continue
            if isinstance(reply, CsprunError):
                raise reply
            return reply
        self._started()
        message = "the supervisor of the run died, twice"
        return job.results(Figures(status=status.CRASH, message=message, flag="the cause may lie with the machine"))

    def _started(self) -> _Supervisor:
        with self._lock:
            if self.is_closed:
                raise SlotClosedError
            if self._supervisor is None:
                self._supervisor = _Supervisor(self._target, self._unset)
            return self._supervisor

    def _stop(self) -> None:
        with self._lock:
            supervisor, self._supervisor = self._supervisor, None
            if supervisor is None:
                return
            process = supervisor.process
            process.terminate()
            with suppress(OSError):
                supervisor.requests.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_EXIT_SECONDS)
            process.kill()
            if process.wait() != 0:
                _end_session(process.pid)
            supervisor.replies.close()

    def close(self) -> None:
        """End the run in progress too. Any thread may call this."""
        self.is_closed = True
        self._stop()


_idle: dict[int, dict[frozenset[str], list[Slot]]] = {}
"""By process, since a fork must not talk to its parent's supervisors, and then by the variables that they unset."""


@contextmanager
def borrowed_slot(unset: frozenset[str] = frozenset()) -> Iterator[Slot]:
    """A slot that is kept for the next borrower, to spare it the start of a supervisor."""
    idle = _idle.setdefault(os.getpid(), {}).setdefault(unset, [])
    try:
        slot = idle.pop()
    except IndexError:
        slot = Slot(unset=unset)
    try:
        yield slot
    except BaseException:
        slot.close()
        raise
    if not slot.is_closed:
        idle.append(slot)


@atexit.register
def _close_idle_slots() -> None:
    for slots in _idle.get(os.getpid(), {}).values():
        for slot in slots:
            slot.close()


def _end_session(session: int) -> None:
    """Clean up after a supervisor that could not."""
    for process in psutil.process_iter():
        with suppress(OSError, psutil.Error):
            if os.getsid(process.pid) == session:
                for member in (*process.children(recursive=True), process):
                    member.kill()
