"""How a run is to be made."""

import math
import re
from dataclasses import dataclass
from numbers import Integral, Real

from csprun.errors import UsageError, quoted
from csprun.records.catalogue import ENCODINGS, SEARCHES, Plugin

DEFAULT_SEARCH = "dom-ddeg"
NO_ENCODING = "none"
DEFAULT_ALGORITHM = "adaptive-ct"
DEFAULT_TIMEOUT = 900.0
DEFAULT_BUDGET = 5.0
DEFAULT_MEMORY = "4G"
MOST_SEEDS = 10_000
"""A larger number is surely meant as one seed, and its plan alone could fill the memory."""
WALKS = ("auto", "sample", "start")
"""What `compare` does with a tree that is longer than the budget. The first is the default."""
TIMES = ("search", "total")
"""The values of `--time`. The first is the default."""


def megabytes(size: str) -> float:
    """`500M` or `4G`, in units of 2^20 bytes."""
    match = re.fullmatch(r"([0-9]{1,15}(?:\.[0-9]+)?) ?([KMGT])(?:i?B)?", size.strip(), re.IGNORECASE)
    if match is None or float(match[1]) == 0:
        raise UsageError(f"{quoted(size)} is not a size of memory; write it as 500M or 4G")
    return float(match[1]) * 1024.0 ** ("KMGT".index(match[2].upper()) - 1)


def seconds(duration: str) -> float:
    """`90`, `90s`, `15m` or `2h`."""
    text = duration.strip().lower()
    unit = {"s": 1, "m": 60, "h": 3600}.get(text[-1:])
    try:
        return float(text[:-1]) * unit if unit else float(text)
    except ValueError:
        raise UsageError(f"{quoted(duration)} is not a time; write it as 90, 90s, 15m or 2h") from None


def whole_number(value: object, name: str, least: int, most: int = 1 << 61) -> int:
    """Checks an option that comes from Python."""
    if not (isinstance(value, Integral) and least <= int(value)):
        raise UsageError(f"{name} must be a whole number, at least {least}, not {value!r}")
    if int(value) > most:
        raise UsageError(f"{name} must be a whole number, at most {most:,}, not {value!r}")
    return int(value)


@dataclass(frozen=True, repr=False)
class Limits:
    """The CPU seconds and the resident memory that a run may use."""

    timeout: float = DEFAULT_TIMEOUT
    memory_mb: float = megabytes(DEFAULT_MEMORY)

    def __post_init__(self) -> None:
        if not (isinstance(self.timeout, Real) and math.isfinite(self.timeout) and self.timeout > 0):
            raise UsageError(f"the timeout must be a positive number of seconds, not {self.timeout!r}")
        object.__setattr__(self, "timeout", float(self.timeout))  # JSON cannot hold NumPy's numbers

    @property
    def wall_seconds(self) -> float:
        """The limit on wall-clock time, which stops a run that sleeps."""
        return 2 * self.timeout + 10


@dataclass(frozen=True, repr=False)
class Options:
    """What runs on an instance, and how."""

    algorithm: Plugin
    search: Plugin = SEARCHES[DEFAULT_SEARCH]
    all_solutions: bool = False
    compiled: bool = True
    target: str = "native"
    """The CPU that the code is compiled for."""
    node_limit: int | None = None
    with_counters: bool = False
    encoding: Plugin = ENCODINGS[NO_ENCODING]
    seed: int = 0

    @property
    def plugins(self) -> tuple[Plugin, Plugin, Plugin]:
        return self.algorithm, self.search, self.encoding

    @property
    def is_built_in(self) -> bool:
        return all(plugin.is_built_in for plugin in self.plugins)

    @property
    def is_encoded(self) -> bool:
        return self.encoding.name != NO_ENCODING
