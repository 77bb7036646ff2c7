"""What the system says of one process. Linux is asked directly, since importing psutil would slow every start."""

import math
import os
import resource
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

IS_LINUX = sys.platform.startswith("linux")
RUNNING, ASLEEP, OTHER = "running", "asleep", "other"
_LINUX_STATES = {b"R": RUNNING, b"S": ASLEEP, b"Z": ASLEEP}
_FORKED_WITHOUT_EXEC = 0x40
_TICKS_PER_SECOND = os.sysconf("SC_CLK_TCK")
_LISTS_CHILDREN = os.path.exists("/proc/thread-self/children")


class ProcessReading(NamedTuple):
    pid: int
    started: float
    """Tells it from a later process with the same pid."""
    name: str
    state: str
    own_seconds: float
    children_seconds: float
    """The CPU time of the children that it has waited for."""
    resident_bytes: int


def reading_of(pid: int) -> ProcessReading | None:
    """None if it has gone."""
    return _from_proc(pid) if IS_LINUX else _from_psutil(pid)


def _stat(folder: str | Path) -> list[bytes]:
    """The fields of `stat`, from the name on: the state is at 1, the parent at 2, and so on."""
    with open(f"{folder}/stat", "rb") as stream:
        name, _, rest = stream.read().partition(b"(")[2].rpartition(b")")
    return [name, *rest.split()]


def _from_proc(pid: int) -> ProcessReading | None:
    with suppress(OSError, IndexError, ValueError), open(f"/proc/{pid}/statm", "rb") as memory:
        fields = _stat(f"/proc/{pid}")
        user, system, children_user, children_system = (int(ticks) / _TICKS_PER_SECOND for ticks in fields[12:16])
        name, state = os.fsdecode(fields[0]), _LINUX_STATES.get(fields[1], OTHER)
        resident = int(memory.read().split()[1]) * resource.getpagesize()
        return ProcessReading(
            pid, int(fields[20]), name, state, user + system, children_user + children_system, resident
        )
    return None


def _from_psutil(pid: int) -> ProcessReading | None:
    import psutil

    states = {psutil.STATUS_RUNNING: RUNNING, psutil.STATUS_SLEEPING: ASLEEP, psutil.STATUS_ZOMBIE: ASLEEP}
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        times, state = process.cpu_times(), states.get(process.status(), OTHER)
        own, children = times.user + times.system, times.children_user + times.children_system
        return ProcessReading(
            pid, process.create_time(), process.name(), state, own, children, process.memory_info().rss
        )
    return None


def children_of(pid: int) -> list[int]:
    if not _LISTS_CHILDREN:
        import psutil

        with suppress(OSError, psutil.Error):
            return [child.pid for child in psutil.Process(pid).children()]
        return []
    found: list[int] = []
    with suppress(OSError):
        for thread in os.listdir(f"/proc/{pid}/task"):
            with suppress(OSError), open(f"/proc/{pid}/task/{thread}/children", "rb") as stream:
                found += map(int, stream.read().split())
    return found


def cpu_limit_of(pid: int) -> float:
    """Its `ulimit -t`, in seconds. Only Linux tells that of another process."""
    limit = resource.RLIM_INFINITY
    if pid == os.getpid():
        limit = resource.getrlimit(resource.RLIMIT_CPU)[0]
    elif sys.platform == "linux":
        with suppress(OSError):
            limit = resource.prlimit(pid, resource.RLIMIT_CPU)[0]
    return math.inf if limit == resource.RLIM_INFINITY else limit


def high_water(pid: int) -> int:
    """The most that a process has held, in bytes, where the system keeps count."""
    with suppress(OSError, IndexError), open(f"/proc/{pid}/status", "rb") as stream:
        return 1024 * int(stream.read().partition(b"VmHWM:")[2].split(None, 1)[0])
    return 0


def is_vfork(pid: int) -> bool:
    """Until such a child runs its program, its parent sleeps, and both show all the parent's memory as their own."""
    with suppress(OSError, ValueError):
        _, _, parent, _, _, _, _, flags, *_ = _stat(f"/proc/{pid}")
        if int(flags) & _FORKED_WITHOUT_EXEC:
            return any(_stat(thread)[1:2] == [b"D"] for thread in Path(f"/proc/{int(parent)}/task").iterdir())
    return False


def share_of_memory(pid: int) -> int:
    """Resident bytes, with each page that processes share divided among them."""
    with suppress(OSError, IndexError), open(f"/proc/{pid}/smaps_rollup", "rb") as stream:
        return 1024 * int(stream.read().partition(b"\nPss:")[2].split(None, 1)[0])
    reading = reading_of(pid)
    return reading.resident_bytes if reading else 0
