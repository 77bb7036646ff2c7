"""The processes of one run: finding them, measuring them and ending them, without any privilege."""

import ctypes
import math
import os
import resource
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

IS_LINUX = sys.platform.startswith("linux")
_SET_PARENT_DEATH_SIGNAL, _SET_CHILD_SUBREAPER = 1, 36
_FORKED_WITHOUT_EXEC = 0x40
_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024
_ASLEEP = (psutil.STATUS_SLEEPING, psutil.STATUS_ZOMBIE)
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


def _seconds(limits: tuple[int, int]) -> float:
    return math.inf if limits[0] == resource.RLIM_INFINITY else limits[0]


def inherited_cpu_limit() -> float:
    return _seconds(resource.getrlimit(resource.RLIMIT_CPU))


def _ticked_seconds(pid: int) -> float:
    """The CPU time that Linux holds against `ulimit -t`: a whole tick for each that found the process running.

    On a busy core it can be far more than the time used.
    """
    if IS_LINUX:
        with suppress(OSError):
            return time.clock_gettime(~pid << 3)  # the process's CPUCLOCK_PROF
    return 0.0


def _children_of(pid: int) -> list[int]:
    found: list[int] = []
    with suppress(OSError, psutil.Error):
        if not Path("/proc/thread-self/children").exists():
            return [child.pid for child in psutil.Process(pid).children()]
        for thread in os.listdir(f"/proc/{pid}/task"):
            with suppress(OSError), open(f"/proc/{pid}/task/{thread}/children", "rb") as stream:
                found += map(int, stream.read().split())
    return found


def _high_water(pid: int) -> int:
    """The most that a process has held, in bytes, where the system keeps count."""
    with suppress(OSError, IndexError), open(f"/proc/{pid}/status", "rb") as stream:
        return 1024 * int(stream.read().partition(b"VmHWM:")[2].split(None, 1)[0])
    return 0


class Tree:
    """Make this before starting the run: all that descends from this process afterwards belongs to the run.

    On Linux orphans are handed to this process, so a child that calls setsid and outlives its parent is still
    found. Elsewhere it is found only if a sample saw it first.
    """

    def __init__(self) -> None:
        _prctl(_SET_CHILD_SUBREAPER, 1)
        self._unrelated = set(_children_of(os.getpid()))
        _open_trees.add(self)
        self._known: dict[int, psutil.Process] = {}
        self._own_seconds: dict[psutil.Process, float] = {}
        self._reaped_seconds = 0.0
        # The kernel's peak for a child starts from its parent's, so it is meaningful only above this.
        self._inherited_bytes = _high_water(os.getpid()) or _MAXRSS_UNIT * resource.getrusage(0).ru_maxrss
        self.cpu_seconds, self.peak_bytes = 0.0, 0
        self.cpu_limit = inherited_cpu_limit()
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
        return [pid for pid in _children_of(os.getpid()) if pid not in self._unrelated]

    def _members(self) -> list[psutil.Process]:
        """Parents come before their children, so that a child reaped in between is never counted twice."""
        pids = self._roots()
        if not IS_LINUX:
            pids += [pid for pid, process in self._known.items() if pid not in pids and process.is_running()]
        known: dict[int, psutil.Process] = {}
        for pid in pids:
            if pid not in known:
                with suppress(psutil.Error):
                    known[pid] = self._known.get(pid) or psutil.Process(pid)
                    pids += _children_of(pid)
        self._known = known
        return list(known.values())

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
        members, self.is_asleep = self._members(), True
        since, self._sampled_at = self._sampled_at, time.monotonic()
        for process in members:
            with suppress(psutil.Error):
                times = process.cpu_times()
                used = times.user + times.system - self._own_seconds.get(process, 0)
                self._own_seconds[process] = times.user + times.system
                seconds += times.user + times.system + times.children_user + times.children_system
                resident += process.memory_info().rss
                self.names.add(process.name())
                self.is_asleep &= _is_asleep(process, used, self._sampled_at - since)
                if IS_LINUX:
                    self.cpu_limit = min(self.cpu_limit, _seconds(process.rlimit(resource.RLIMIT_CPU)))
            self.peak_bytes = max(self.peak_bytes, _high_water(process.pid))
            self.ticked_seconds = max(self.ticked_seconds, _ticked_seconds(process.pid))
        if len(members) > 1 and resident > self.peak_bytes:
            # A new process may be a vfork whose parent has not yet gone to sleep.
            counted = [process for process in members if process.pid in seen_before and not _is_vfork(process.pid)]
            resident = sum(map(_share_of_memory, counted))
        # A parent that ignores SIGCHLD never collects its children's time; the second sum still has it.
        self.cpu_seconds = max(self.cpu_seconds, seconds, sum(self._own_seconds.values()))
        self.peak_bytes = max(self.peak_bytes, resident)

    def terminate(self) -> None:
        for process in self._members():
            with suppress(psutil.Error):
                process.terminate()

    def kill(self) -> None:
        """Return when nothing is left."""
        deadline = time.monotonic() + 30  # a process stuck in the kernel cannot be ended
        while (members := self._members()) and time.monotonic() < deadline:
            for process in members:
                with suppress(psutil.Error, OSError):
                    if os.getpgid(process.pid) == process.pid:
                        os.killpg(process.pid, signal.SIGKILL)  # a group dies at once, however fast it forks
                    process.kill()
            time.sleep(0.0005)
            self._reap()

    def close(self) -> None:
        self.kill()
        _open_trees.discard(self)


def _is_asleep(process: psutil.Process, cpu_seconds: float, wall_seconds: float) -> bool:
    state = process.status()
    if state == psutil.STATUS_RUNNING and not _SHOWS_SLEEP:
        return cpu_seconds < _IDLE_SHARE * wall_seconds
    return state in _ASLEEP


def _stat(folder: Path) -> list[bytes]:
    """The fields after the command's name: state, parent, and so on."""
    return (folder / "stat").read_bytes().rpartition(b")")[2].split()


def _is_vfork(pid: int) -> bool:
    """Until such a child runs its program, its parent sleeps, and both show all the parent's memory as their own."""
    with suppress(OSError, ValueError):
        _, parent, _, _, _, _, flags, *_ = _stat(Path(f"/proc/{pid}"))
        if int(flags) & _FORKED_WITHOUT_EXEC:
            return any(_stat(thread)[:1] == [b"D"] for thread in Path(f"/proc/{int(parent)}/task").iterdir())
    return False


def _share_of_memory(process: psutil.Process) -> int:
    """Resident bytes, with each page that processes share divided among them."""
    with suppress(OSError, IndexError), open(f"/proc/{process.pid}/smaps_rollup", "rb") as stream:
        return 1024 * int(stream.read().partition(b"\nPss:")[2].split(None, 1)[0])
    with suppress(psutil.Error):
        return process.memory_info().rss
    return 0
