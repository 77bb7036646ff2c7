"""How a run can end, and what each status means to the commands and the reports."""

from typing import NamedTuple


class Meaning(NamedTuple):
    exit_code: int
    """Of `csprun solve`."""
    line: str = "UNKNOWN"
    """What the competition's `s` line says."""
    short: str = ""
    """What a cell of a table says, if not the status itself."""


STATUSES: dict[str, Meaning] = {}
"""Worst first. An earlier csprun takes a status that it does not know for damage, so a new one is a new format."""


def _status(name: str, meaning: Meaning) -> str:
    STATUSES[name] = meaning
    return name


WRONG = _status("WRONG", Meaning(1))
CRASH = _status("CRASH", Meaning(1))
ERROR = _status("ERROR", Meaning(2))
UNSUPPORTED = _status("UNSUPPORTED", Meaning(2, "UNSUPPORTED"))
UNKNOWN = _status("UNKNOWN", Meaning(3))
MEMOUT = _status("MEMOUT", Meaning(3, short="M/O"))
TIMEOUT = _status("TIMEOUT", Meaning(3, short="T/O"))
PARTIAL = _status("PARTIAL", Meaning(3))
OPTIMUM = _status("OPTIMUM", Meaning(0, "OPTIMUM FOUND"))
SAT = _status("SAT", Meaning(0, "SATISFIABLE"))
UNSAT = _status("UNSAT", Meaning(0, "UNSATISFIABLE"))

ANSWERS = (OPTIMUM, SAT, UNSAT)
FAILURES = (WRONG, CRASH, ERROR)
CUT_SHORT = (UNKNOWN, MEMOUT, TIMEOUT)
"""A run with one of these keeps the best solution that it found, if the instance has an objective."""
