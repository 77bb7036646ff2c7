"""How a run can end, and what each status means to the commands and the reports."""

from typing import NamedTuple


class Meaning(NamedTuple):
    exit_code: int
    """Of `csprun solve`."""
    line: str = "UNKNOWN"
    """What the competition's `s` line says."""
    short: str = ""
    """What a cell of a table says, if not the status itself."""
    is_answer: bool = False
    is_failure: bool = False


STATUSES: dict[str, Meaning] = {}
"""Worst first. An earlier csprun takes a status that it does not know for damage, so a new one is a new format."""


def _status(name: str, meaning: Meaning) -> str:
    STATUSES[name] = meaning
    return name


WRONG = _status("WRONG", Meaning(1, is_failure=True))
CRASH = _status("CRASH", Meaning(1, is_failure=True))
ERROR = _status("ERROR", Meaning(2, is_failure=True))
UNSUPPORTED = _status("UNSUPPORTED", Meaning(2, "UNSUPPORTED"))
UNKNOWN = _status("UNKNOWN", Meaning(3))
MEMOUT = _status("MEMOUT", Meaning(3, short="M/O"))
TIMEOUT = _status("TIMEOUT", Meaning(3, short="T/O"))
PARTIAL = _status("PARTIAL", Meaning(3))
OPTIMUM = _status("OPTIMUM", Meaning(0, "OPTIMUM FOUND", is_answer=True))
SAT = _status("SAT", Meaning(0, "SATISFIABLE", is_answer=True))
UNSAT = _status("UNSAT", Meaning(0, "UNSATISFIABLE", is_answer=True))

ANSWERS = tuple(name for name, meaning in STATUSES.items() if meaning.is_answer)
FAILURES = tuple(name for name, meaning in STATUSES.items() if meaning.is_failure)
CUT_SHORT = (UNKNOWN, MEMOUT, TIMEOUT)
"""A run with one of these keeps the best solution that it found, if the instance has an objective."""
