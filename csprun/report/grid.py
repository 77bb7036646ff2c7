"""Records as a grid of instances by columns, keeping only what is current."""

import os
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from statistics import median
from typing import Any

from csprun.common.text import natural
from csprun.errors import UsageError, quoted
from csprun.records.catalogue import BUILT_IN
from csprun.records.current import Current
from csprun.records.folder import Results
from csprun.records.record import Configuration, Record
from csprun.records.status import ANSWERS, STATUSES

NOT_RUN = "not run"
_WORST_FIRST = list(STATUSES)


@dataclass(frozen=True)
class Row:
    series: str
    name: str
    sha256: str | None


@dataclass(frozen=True)
class Column(Configuration):
    """An algorithm or a solver in one configuration. `variant` tells apart two of one name."""

    variant: str = field(default="", compare=False)

    @property
    def label(self) -> str:
        return f"{self.alg} ({self.variant})" if self.variant else self.alg


@dataclass(frozen=True)
class Outcome:
    """The repeats of one run. It has a time only if every one of them answered."""

    runs: Sequence[Record]
    clock: str

    @property
    def status(self) -> str:
        return min((run.status for run in self.runs), key=_WORST_FIRST.index, default=NOT_RUN)

    @property
    def times(self) -> list[float]:
        return [getattr(run, self.clock) or 0.0 for run in self.runs] if self.status in ANSWERS else []

    @property
    def seconds(self) -> float | None:
        return median(times) if (times := self.times) else None

    @property
    def spread(self) -> float | None:
        """Half the range of the repeats, in seconds."""
        return (max(times) - min(times)) / 2 if len(times := self.times) > 1 else None

    def figure(self, key: str) -> Any:
        return next((getattr(run, key) for run in self.runs if run.answered), None)


def _rows_of(current: Current) -> dict[str, Row]:
    """For each path, a row under names that no other file has."""
    files = {path: (file.series, file.instance, file.sha256) for path, file in current.files.items()}
    folders: dict[str, set[tuple[str, ...]]] = {}
    for path, (series, _, _) in files.items():
        folders.setdefault(series, set()).add(PurePosixPath(path).parts[:-1])
    namesakes = Counter((PurePosixPath(path).parent, name) for path, (_, name, _) in files.items())
    rows = {}
    for path, (series, name, sha256) in files.items():
        file, rivals, depth = PurePosixPath(path), folders[series], 1
        while len({folder[-depth:] for folder in rivals}) < len(rivals):
            depth += 1
        label = "/".join(file.parts[:-1][-depth:]) if depth > 1 else series
        rows[path] = Row(label, file.name if namesakes[file.parent, name] > 1 else name, sha256)
    return rows


class Grid:
    """Folders add instances, columns or repeats to each other. `clock` is the key that times come from."""

    def __init__(self, folders: Sequence[Results], time: str = "search", algs: Collection[str] = ()) -> None:
        self._runs: dict[tuple[Row, Column], list[Record]] = {}
        rows: dict[Row, None] = {}
        homes: dict[Column, str] = {}
        for results in {results.folder.resolve(): results for results in folders}.values():
            current = Current(results)
            files = _rows_of(current)
            rows |= dict.fromkeys(files.values())
            for configuration in current.columns.values():
                column = Column(**configuration.to_dict())
                homes.setdefault(column, os.path.normpath(results.folder))
                for path, row in files.items():
                    runs = self._runs.setdefault((row, column), [])
                    # A copy of a folder holds no repeats.
                    runs += [run for run in current.runs(path, configuration) if run not in runs]
        self.rows = sorted(rows, key=lambda row: (natural(row.series), natural(row.name)))
        self.columns = [c for c in _labelled(homes) if not algs or any(_is_called(c, name) for name in algs)]
        if unknown := [name for name in algs if not any(_is_called(column, name) for column in self.columns)]:
            names = ", ".join(dict.fromkeys(column.alg for column in homes))
            raise UsageError(f"the results have no column {quoted(unknown[0])}; they have {names}")
        is_total = time == "total" or any(column.outside for column in self.columns)
        self.clock = "cpu_seconds" if is_total else "search_seconds"
        self._names = Counter(row.name for row in self.rows)
        self._full_names = Counter((row.series, row.name) for row in self.rows)

    def at(self, row: Row, column: Column) -> Outcome:
        return Outcome(self._runs.get((row, column), ()), self.clock)

    def label(self, row: Row) -> str:
        if self._full_names[row.series, row.name] > 1:
            return f"{row.series}/{row.name} ({(row.sha256 or '')[:7]})"
        return f"{row.series}/{row.name}" if self._names[row.name] > 1 else row.name

    def series(self) -> dict[str, list[Row]]:
        grouped: dict[str, list[Row]] = {}
        for row in self.rows:
            grouped.setdefault(row.series, []).append(row)
        return grouped

    def runs(self) -> Iterator[tuple[Row, Column, Record]]:
        for row in self.rows:
            for column in self.columns:
                for run in self.at(row, column).runs:
                    yield row, column, run

    def pairs_of(self, baseline: str, adaptive: str) -> list[tuple[Column, Column]]:
        """Columns of these two algorithms that were made alike, so that their times compare."""
        return [
            (first, second)
            for first in self.columns
            for second in self.columns
            if (first.alg, second.alg) == (baseline, adaptive)
            and not (first.outside or second.outside)
            and first.search == second.search
            and (first.variant == second.variant or not (first.variant and second.variant))
        ]


def _is_called(column: Column, name: str) -> bool:
    return name.lower() in (column.alg.lower(), os.path.basename(column.alg).lower())


def _labelled(homes: dict[Column, str]) -> list[Column]:
    """Ours in their usual order, then users' own, then outside solvers."""
    names, ranks = Counter(column.alg for column in homes), {name: rank for rank, name in enumerate(BUILT_IN)}
    short = {home: os.path.basename(home) for home in homes.values()}
    if len(set(short.values())) < len(short):
        short = {home: home for home in short}
    columns = [replace(column, variant=short[home] if names[column.alg] > 1 else "") for column, home in homes.items()]
    return sorted(columns, key=lambda column: (bool(column.outside), ranks.get(column.alg, len(ranks))))
