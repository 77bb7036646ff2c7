"""How stored records show which comparison they belong to, and which of them were run together.

The results format has no key for either. A comparison is stored as the names of its columns, joined by commas.
Runs that took turns with each other are stored with the same `finished` time, seed and repeat.
"""

from collections.abc import Iterable
from typing import NamedTuple

from csprun.records.record import Record


class ComparisonId(NamedTuple):
    names: tuple[str, ...]
    """The names of the columns, with the baseline first."""

    @property
    def key(self) -> str:
        """The stored form: `compared` in a record, and a key of `comparisons` in meta.json."""
        return ",".join(self.names)

    @classmethod
    def from_key(cls, key: str) -> "ComparisonId":
        return cls(tuple(key.split(",")))


def groups_run_together(records: Iterable[Record]) -> list[dict[str, Record]]:
    """Each group maps the names of columns to their runs."""
    groups: dict[tuple[str | None, int, int], dict[str, Record]] = {}
    for record in records:
        groups.setdefault((record.finished, record.seed, record.repeat), {})[record.alg] = record
    return list(groups.values())
