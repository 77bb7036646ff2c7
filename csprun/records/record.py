"""The record of one run: its file, its configuration and its figures. docs/results.md describes each key."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Self, TypedDict

from csprun.records.status import ANSWERS


class _Keys:
    __dataclass_fields__: ClassVar[dict[str, Any]]

    def to_dict(self) -> dict[str, Any]:
        return {key.name: getattr(self, key.name) for key in fields(self)}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """Keys that this version does not know are ignored."""
        return cls(**{key.name: values[key.name] for key in fields(cls) if key.name in values})


@dataclass(frozen=True, kw_only=True, repr=False)
class Configuration(_Keys):
    """What makes a column of a report. With the file, the seed and the repeat, these keys are a run's identity."""

    alg: str
    source: str | None = None
    search: str | None = None
    count: bool = False
    timeout: float | None = None
    memory_mb: float | None = None
    outside: bool = False
    algorithm: str | None = None
    target: str | None = None
    node_limit: int | None = None
    parameters: dict[str, float] | None = field(default=None, hash=False)
    counting: bool = False
    budget: float | None = None
    compared: str | None = None
    compared_source: str | None = None
    walk_option: str | None = None
    scout_option: float | None = None
    encoding: str | None = None
    consistency: str | None = None
    """That of an algorithm which is not GAC."""
    tree: str | None = None
    """A hash of the code that shapes the search tree, unless the name of the search says it all."""


class Scouted(TypedDict):
    """What the scout of a comparison found. It has no answer if it did not finish in the seconds allowed."""

    key: str
    """A hash of all that decides its search."""
    answer: str | None
    nodes: int
    seconds: float
    allowed: float
    solution: list[int] | None
    """The numbers of the values, in the search's order of the variables."""


@dataclass(frozen=True, kw_only=True)
class Figures(_Keys):
    """What came of a run, as far as is known. A figure that it has not reached is None."""

    status: str = ""
    message: str | None = None
    nodes: int | None = None
    solutions: int | None = None
    solution: dict[str, int | str] | None = None
    proportion: float | None = None
    constraints: int | None = None
    fallbacks: int | None = None
    parse_seconds: float | None = None
    build_seconds: float | None = None
    search_seconds: float | None = None
    startup_seconds: float | None = None
    cpu_seconds: float | None = None
    wall_seconds: float | None = None
    peak_mb: float | None = None
    flag: str | None = None
    log: str | None = None
    counters: dict[str, int] | None = None
    turns: list[list[float]] | None = None
    objective: int | None = None
    sense: str | None = None
    failures: int | None = None
    sample: dict[str, Any] | None = None
    shares: dict[str, float] | None = None
    builds: list[float] | None = None
    forced_compact_forms: bool | None = None
    probes: int | None = None
    scout: Scouted | None = None

    @property
    def answered(self) -> bool:
        return self.status in ANSWERS

    @property
    def answer(self) -> str | None:
        """Its own, or else that of its scout."""
        return self.status if self.answered else self.scout["answer"] if self.scout else None

    @property
    def exact_nodes(self) -> int | None:
        """Those of the whole search, if it or its scout has finished."""
        return self.scout["nodes"] if self.scout and self.scout["answer"] else self.nodes if self.answered else None

    def without_solution(self) -> Self:
        return replace(self, solution=None, objective=None)

    def __or__(self, later: "Figures") -> Self:
        """These figures, updated with those that are set in `later`."""
        return replace(self, **{key: value for key, value in later.to_dict().items() if value not in (None, "")})


@dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)
class _KeyOrder:
    """The first keys of a record, in the order that scripts rely on in JSON, CSV and pandas. Other keys follow.

    A dataclass takes the order of its fields from its last base, and their types and defaults from the others.
    """

    instance: Any
    series: Any
    alg: Any
    search: Any
    status: Any
    nodes: Any
    solutions: Any
    proportion: Any
    parse_seconds: Any
    build_seconds: Any
    search_seconds: Any
    startup_seconds: Any
    cpu_seconds: Any
    wall_seconds: Any
    peak_mb: Any
    message: Any
    constraints: Any
    fallbacks: Any
    path: Any
    sha256: Any
    timeout: Any
    memory_mb: Any
    count: Any
    repeat: Any
    source: Any
    outside: Any
    cpu: Any
    worker: Any
    finished: Any
    solution: Any
    flag: Any
    log: Any
    counters: Any
    turns: Any
    objective: Any
    sense: Any
    algorithm: Any
    target: Any
    node_limit: Any
    parameters: Any
    counting: Any
    budget: Any
    compared: Any
    compared_source: Any
    failures: Any
    sample: Any
    shares: Any
    builds: Any
    walk_option: Any
    encoding: Any
    consistency: Any
    tree: Any
    seed: Any


@dataclass(frozen=True, kw_only=True)
class Record(Configuration, Figures, _KeyOrder):
    """What was run, and what came of it. A figure that the run did not reach is None."""

    instance: str
    series: str
    path: str | None = None
    sha256: str | None = None
    repeat: int = 1
    cpu: str | None = None
    worker: str | None = None
    finished: str | None = None
    seed: int = 0

    @property
    def is_provisional(self) -> bool:
        """It failed because of the machine, so the next campaign makes it again."""
        return self.flag is not None and not self.answered

    @property
    def configuration(self) -> Configuration:
        return Configuration.from_dict(vars(self))

    def to_json(self) -> str:
        import json  # slow to import, and a plain `solve` never gets here

        return json.dumps(self.to_dict())

    def to_row(self) -> dict[str, Any]:
        """A flat dictionary for a data frame, with keys such as `parameters.step`, `search.seed` and `counters.calls`.

        The solution and the other bulky values are left out.
        """
        row = {key: value for key, value in self.to_dict().items() if key not in _NESTED}
        nested = {
            "parameters": self.parameters,
            "search": name_and_parameters(self.search)[1],
            "encoding": name_and_parameters(self.encoding)[1],
            "counters": self.counters,
            "shares": self.shares,
        }
        for prefix, values in nested.items():
            row |= {f"{prefix}.{key}": value for key, value in (values or {}).items()}
        return row

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        times = {key: round(value, 6) for key, value in values.items() if key in _TIMES and value is not None}
        return super().from_dict({**values, **times})


_TIMES = {key.name for key in fields(Figures) if key.name.endswith("_seconds")}
_NESTED = {"parameters", "counters", "shares", "solution", "turns", "sample", "builds", "scout"}


def name_and_parameters(stored: str | None) -> tuple[str, dict[str, float]]:
    """The two parts of the key `search` or `encoding`, which is stored as in `chs:seed=3`."""
    import json

    name, parameters = stored or "", dict[str, float]()
    while last := re.fullmatch(r"(.+):(\w+)=(true|false|-?[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?)", name):
        name, parameters = last[1], {last[2]: json.loads(last[3])} | parameters
    return name, parameters
