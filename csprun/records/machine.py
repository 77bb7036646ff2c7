"""The machine that the runs are made on."""

import os
import platform
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TextIO

from csprun.version import __version__


@cache
def cpu_name() -> str:
    if sys.platform == "darwin":
        import subprocess  # slow to import, and every `solve` comes here

        with suppress(OSError, subprocess.SubprocessError):
            return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
    with suppress(OSError), open("/proc/cpuinfo") as stream:
        return _name_in(stream) or platform.machine()
    return platform.machine()


def _name_in(cpuinfo: TextIO) -> str:
    """It is slow to read on many cores, so the rest is read only where they may differ."""
    text = cpuinfo.read(4096)
    first = dict(re.findall(r"^(.*?)[ \t]*: (.*)$", text.partition("\n\n")[0], re.MULTILINE))
    if "CPU part" in first:  # ARM gives numbers, and a name that is generic if there is one
        kinds = re.findall(r"CPU implementer\s*: (\w+).*?CPU part\s*: (\w+)", text + cpuinfo.read(), re.DOTALL)
        return "ARM " + " and ".join(f"(implementer {maker}, part {part})" for maker, part in sorted(set(kinds)))
    if name := " ".join(first.get("model name", "").split()):
        # Virtual machines give whole generations one name.
        is_generic = not re.search(r"\d", name)
        return f"{name} (family {first.get('cpu family')}, model {first.get('model')})" if is_generic else name
    return str(first.get("cpu") or first.get("uarch", ""))  # as POWER and RISC-V call it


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
    """The machine's memory, or that of the container or the batch job if it is less."""
    return min([os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), *_group_limits(Path("/"))]) >> 20


def _group_limits(root: Path) -> Iterator[int]:
    """The limits on memory of this process's control group and of those above it, under cgroup v2 and v1."""
    try:
        groups = re.findall(r"^\d+:(.*?):(/.*)$", os.fsdecode((root / "proc/self/cgroup").read_bytes()), re.MULTILINE)
    except OSError:
        groups = [("", "/")]
    for controllers, group in groups:
        if controllers and "memory" not in controllers.split(","):
            continue
        mount, name = root / "sys/fs/cgroup" / controllers, "memory.limit_in_bytes" if controllers else "memory.max"
        for folder in (Path(group), *Path(group).parents):  # a container may see only the top
            with suppress(OSError, ValueError):  # "max" is no limit
                yield int((mount / folder.relative_to("/") / name).read_text())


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
