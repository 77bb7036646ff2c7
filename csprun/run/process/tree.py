"""The processes of one run: finding them, measuring them and ending them, without any privilege."""

import ctypes
import os
import resource
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

from csprun.run.process.reading import (
    ASLEEP,
    IS_LINUX,
    RUNNING,
    children_of,
    cpu_limit_of,
    high_water,
    is_vfork,
    reading_of,
    share_of_memory,
)

_SET_PARENT_DEATH_SIGNAL, _SET_CHILD_SUBREAPER = 1, 36
_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024
_SHOWS_SLEEP = sys.platform != "darwin"
"""macOS calls every process that is not suspended "running"."""
_IDLE_SHARE = 0.02
"""There, a process counts as asleep if it uses less than this share of a CPU. An overloaded machine gives it more."""
_open_trees: set["Tree"] = set()


def _prctl(option: int, value: int) -> None:
    if IS_LINUX:
        ctypes.CDLL(None).prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0)))


def become_run(supervisor: int, core: int | None) -> None:
    """What a run's first process does before anything else."""
    os.setpgid(0, 0)
    _prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    if os.getppid() != supervisor:
        os._exit(1)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGPIPE, signal.SIGXCPU):
        signal.signal(number, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(OSError):  # if the machine runs out, the kernel should take the run and spare the campaign
        Path("/proc/self/oom_score_adj").write_text("1000")
    if core is not None and hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {core})


def _ticked_seconds(pid: int) -> float:
    """The CPU time that Linux holds against `ulimit -t`: a whole tick for each that found the process running.

    On a busy core it can be far more than the time used.
    """
    if IS_LINUX:
        with suppress(OSError):
            return time.clock_gettime(~pid << 3)  # the process's CPUCLOCK_PROF
    return 0.0


class Tree:
    """The processes of one run: all that descend from this process after the tree is made.

    On Linux orphans are handed to this process, so a child that calls setsid and outlives its parent is still
    found. Elsewhere it is found only if a sample saw it first.
    """

    def __init__(self) -> None:
        _prctl(_SET_CHILD_SUBREAPER, 1)
        self._unrelated = set(children_of(os.getpid()))
        _open_trees.add(self)
        self._known: dict[int, float] = {}
        """When each of the processes that were last seen had started."""
        self._own_seconds: dict[tuple[int, float], float] = {}
        self._reaped_seconds = 0.0
        # The kernel's peak for a child starts from its parent's, so it is meaningful only above this.
        self._inherited_bytes = high_water(os.getpid()) or _MAXRSS_UNIT * resource.getrusage(0).ru_maxrss
        self.cpu_seconds, self.peak_bytes = 0.0, 0
        self.cpu_limit = cpu_limit_of(os.getpid())
        """The lowest `ulimit -t` of any of its processes."""
        self.ticked_seconds = 0.0
        """The most that the system has counted towards that limit for any one of them."""
        self.names: set[str] = set()
        self.is_asleep = False
        """Whether at the last sample all its processes were sleeping, and none was suspended or waiting for a CPU."""
        self._sampled_at = time.monotonic()
        self.exit_codes: dict[int, int] = {}

    def claim(self, pid: int) -> None:
        """Other runs that are under way must leave this child alone."""
        for tree in _open_trees - {self}:
            tree._unrelated.add(pid)

    def _roots(self) -> list[int]:
        return [pid for pid in children_of(os.getpid()) if pid not in self._unrelated]

    def _members(self) -> list[int]:
        """Parents come before their children, so that a child reaped in between is never counted twice."""
        pids = self._roots()
        if not IS_LINUX:
            alive = filter(None, map(reading_of, self._known))
            pids += [each.pid for each in alive if each.started == self._known[each.pid]]
        found: dict[int, None] = {}
        for pid in pids:
            if pid not in found:
                found[pid] = None
                pids += children_of(pid)
        return list(found)

    def _reap(self) -> None:
        for pid in self._roots():
            self.ticked_seconds = max(self.ticked_seconds, _ticked_seconds(pid))  # its clock goes when it is reaped
            with suppress(ChildProcessError):
                reaped, status, usage = os.wait4(pid, os.WNOHANG)
                if reaped:
                    self.exit_codes[pid] = os.waitstatus_to_exitcode(status)
                    self._reaped_seconds += usage.ru_utime + usage.ru_stime
                    if _MAXRSS_UNIT * usage.ru_maxrss > self._inherited_bytes + (8 << 20):
                        self.peak_bytes = max(self.peak_bytes, _MAXRSS_UNIT * usage.ru_maxrss)
        self.cpu_seconds = max(self.cpu_seconds, self._reaped_seconds)

    def sample(self) -> None:
        self._reap()
        seconds, resident, seen_before = self._reaped_seconds, 0, set(self._known)
        members, self.is_asleep = list(filter(None, map(reading_of, self._members()))), True
        self._known = {process.pid: process.started for process in members}
        since, self._sampled_at = self._sampled_at, time.monotonic()
        for process in members:
            used = process.own_seconds - self._own_seconds.get((process.pid, process.started), 0)
            self._own_seconds[process.pid, process.started] = process.own_seconds
            seconds += process.own_seconds + process.children_seconds
            resident += process.resident_bytes
            self.names.add(process.name)
            self.is_asleep &= _is_asleep(process.state, used, self._sampled_at - since)
            self.cpu_limit = min(self.cpu_limit, cpu_limit_of(process.pid))
            self.peak_bytes = max(self.peak_bytes, high_water(process.pid))
            self.ticked_seconds = max(self.ticked_seconds, _ticked_seconds(process.pid))
        if len(members) > 1 and resident > self.peak_bytes:
            # A new process may be a vfork whose parent has not yet gone to sleep.
            counted = [pid for pid in self._known if pid in seen_before and not is_vfork(pid)]
            resident = sum(map(share_of_memory, counted))
        # A parent that ignores SIGCHLD never collects its children's time; the second sum still has it.
        self.cpu_seconds = max(self.cpu_seconds, seconds, sum(self._own_seconds.values()))
        self.peak_bytes = max(self.peak_bytes, resident)

    def terminate(self) -> None:
        for pid in self._members():
            with suppress(OSError):
                os.kill(pid, signal.SIGTERM)

    def kill(self) -> None:
        """Return when nothing is left."""
        if not IS_LINUX:
            self.sample()  # a process can be found only through its parent, which is about to go
        deadline = time.monotonic() + 30  # a process stuck in the kernel cannot be ended
        while (members := self._members()) and time.monotonic() < deadline:
            for pid in members:
                with suppress(OSError):
                    if os.getpgid(pid) == pid:
                        os.killpg(pid, signal.SIGKILL)  # a group dies at once, however fast it forks
                    os.kill(pid, signal.SIGKILL)
            time.sleep(0.0005)
            self._reap()

    def close(self) -> None:
        self.kill()
        _open_trees.discard(self)


def _is_asleep(state: str, cpu_seconds: float, wall_seconds: float) -> bool:
    if state == RUNNING and not _SHOWS_SLEEP:
        return cpu_seconds < _IDLE_SHARE * wall_seconds
    return state == ASLEEP
