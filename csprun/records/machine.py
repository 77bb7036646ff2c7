"""The machine that the runs are made on."""

import os
import platform
import re
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from csprun.version import __version__


@cache
def cpu_name() -> str:
    with suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
        with open("/proc/cpuinfo") as stream:
            first = dict(re.findall(r"^(.*?)\s*: (.*)$", stream.read(4096).partition("\n\n")[0], re.MULTILINE))
        if name := " ".join(first.get("model name", "").split()):
            # Virtual machines give whole generations one name.
            return (
                name
                if re.search(r"\d", name)
                else f"{name} (family {first.get('cpu family')}, model {first.get('model')})"
            )
    return platform.machine()


def cores() -> list[int]:
    """The CPUs that this process may use, with one thread of every physical core before any second thread."""
    if not hasattr(os, "sched_getaffinity"):
        return list(range(os.cpu_count() or 1))
    allowed = sorted(os.sched_getaffinity(0))
    firsts = {_physical_core(cpu): cpu for cpu in reversed(allowed)}
    return sorted(allowed, key=lambda cpu: firsts[_physical_core(cpu)] != cpu)


def physical_core_count() -> int:
    return len({_physical_core(cpu) for cpu in cores()})


def _physical_core(cpu: int) -> str:
    try:
        return Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list").read_text()
    except OSError:
        return str(cpu)


def memory_mb() -> int:
    """The machine's memory, or the container's if that is less."""
    total = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError, ValueError):
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return total >> 20


def description() -> dict[str, Any]:
    from importlib.metadata import version

    packages = {"csprun": __version__} | {name: version(name) for name in ("numba", "llvmlite", "numpy", "lxml")}
    return {
        "cpu": cpu_name(),
        "cores": len(cores()),
        "memory_mb": memory_mb(),
        "system": f"{platform.system()} {platform.release().partition('-')[0]} {platform.machine()}",
        "python": platform.python_version(),
        "packages": packages,
    }
