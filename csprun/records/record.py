"""The record of one run. docs/results.md describes each key."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

SAT, UNSAT, TIMEOUT, MEMOUT = "SAT", "UNSAT", "TIMEOUT", "MEMOUT"
UNSUPPORTED, ERROR, CRASH, WRONG = "UNSUPPORTED", "ERROR", "CRASH", "WRONG"
ANSWERS = (SAT, UNSAT)
FAILURES = (ERROR, CRASH, WRONG)
STATUSES = (*ANSWERS, TIMEOUT, MEMOUT, UNSUPPORTED, *FAILURES)

CONFIGURATION = ("source", "search", "count", "timeout", "memory_mb", "outside")
"""With `alg`, the keys that make a column of a report."""
IDENTITY = ("path", "sha256", "alg", *CONFIGURATION, "repeat")
"""The keys that make a run. One that is stored is never made again."""


@dataclass(frozen=True, kw_only=True)
class Record:
    """What was run, and what came of it. A figure that the run did not reach is None."""

    instance: str
    series: str
    alg: str
    search: str | None
    status: str
    nodes: int | None = None
    solutions: int | None = None
    proportion: float | None = None
    parse_seconds: float | None = None
    build_seconds: float | None = None
    search_seconds: float | None = None
    startup_seconds: float | None = None
    cpu_seconds: float | None = None
    wall_seconds: float | None = None
    peak_mb: float | None = None
    message: str | None = None
    constraints: int | None = None
    fallbacks: int | None = None
    path: str | None = None
    sha256: str | None = None
    timeout: float | None = None
    memory_mb: float | None = None
    count: bool = False
    repeat: int = 1
    source: str | None = None
    outside: bool = False
    cpu: str | None = None
    worker: str | None = None
    finished: str | None = None
    solution: dict[str, int | str] | None = None

    @property
    def answered(self) -> bool:
        return self.status in ANSWERS

    def to_dict(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def to_json(self) -> str:
        return json.dumps(self.to_dict())

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Record":
        """Keys that this version does not know are passed over."""
        known = {field.name: values[field.name] for field in fields(cls) if field.name in values}
        for name in ("parse", "build", "search", "startup", "cpu", "wall"):
            if known.get(f"{name}_seconds") is not None:
                known[f"{name}_seconds"] = round(known[f"{name}_seconds"], 6)
        return cls(**known)
