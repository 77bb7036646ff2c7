"""Records as a grid of instances by columns, keeping only what is current."""

import os
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from statistics import median
from typing import Any

from csprun.common.text import natural
from csprun.records.current import Current
from csprun.records.folder import Results
from csprun.records.record import Record
from csprun.records.status import ANSWERS, STATUSES
from csprun.report.columns import ReportColumn, baseline_called, columns_called, compare_trees, labelled
from csprun.report.evidence import Evidence, SameTree, outvoted
from csprun.report.headings import NO_HEADINGS, Headings

NOT_RUN = "not run"
_WORST_FIRST = list(STATUSES)


def short_status(status: str) -> str:
    """What a cell says, as "T/O"."""
    return (status in STATUSES and STATUSES[status].short) or status


@dataclass(frozen=True)
class Row:
    series: str
    name: str
    sha256: str | None


@dataclass(frozen=True)
class Outcome:
    """The repeats of one run. It has a time only if every one of them answered."""

    runs: Sequence[Record]
    """After cross-checking, which makes a refuted UNSAT or optimum WRONG."""
    logs: Sequence[Path | None]
    """One for each run."""
    claims: Sequence[Record]
    """Those that answered, as they were recorded."""
    clock: str
    nodes_differ: bool
    """Whether its node count lost or tied the vote among the columns."""

    @property
    def answers(self) -> list[Record]:
        return [run for run in self.runs if run.answered]

    @property
    def log(self) -> Path | None:
        return next(filter(None, self.logs), None)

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
        return next((getattr(run, key) for run in self.answers), None)


def rows_of(current: Current) -> dict[str, Row]:
    """For each path, a row under names that no other file has."""
    files = {path: (file.series, file.instance, file.sha256) for path, file in current.files.items()}
    folders: dict[str, set[tuple[str, ...]]] = {}
    for path, (series, _, _) in files.items():
        folders.setdefault(series, set()).add(PurePosixPath(path).parts[:-1])
    name_counts = Counter((PurePosixPath(path).parent, name) for path, (_, name, _) in files.items())
    rows = {}
    for path, (series, name, sha256) in files.items():
        file, same_series, depth = PurePosixPath(path), folders[series], 1
        while len({folder[-depth:] for folder in same_series}) < len(same_series):
            depth += 1
        label = "/".join(file.parts[:-1][-depth:]) if depth > 1 else series
        rows[path] = Row(label, file.name if name_counts[file.parent, name] > 1 else name, sha256)
    return rows


def columns_in(folders: Sequence[Results]) -> dict[ReportColumn, str]:
    """The columns of `bench` in the order that they were first asked for, each with the first folder that has it."""
    found: dict[ReportColumn, str] = {}
    for results in folders:
        for configuration in Current.of(results).columns.values():
            found.setdefault(ReportColumn(**configuration.to_dict()), os.path.normpath(results.folder))
    return found


class ResultGrid:
    """The runs of several folders, merged. `clock` names the field of a record that times are read from."""

    def __init__(
        self,
        folders: Sequence[Results],
        evidence: Evidence,
        time: str = "search",
        algs: Collection[str] = (),
        baseline: str | None = None,
        headings: Headings = NO_HEADINGS,
    ) -> None:
        self.evidence = evidence
        self._recorded: dict[tuple[Row, ReportColumn], list[Record]] = {}
        self._logs: dict[int, Path] = {}
        rows: dict[Row, None] = {}
        for results in {results.folder.resolve(): results for results in folders}.values():
            current = Current.of(results)
            files = rows_of(current)
            rows |= dict.fromkeys(files.values())
            for configuration in current.columns.values():
                column = ReportColumn(**configuration.to_dict())
                for path, row in files.items():
                    runs = self._recorded.setdefault((row, column), [])
                    # The same run in a copy of a folder does not count as a repeat.
                    runs += [run for run in current.runs(path, configuration) if run not in runs]
            self._logs |= {id(run): results.folder / run.log for run in results.records if run.log}
        self.rows = sorted(rows, key=lambda row: (natural(row.series), natural(row.name)))
        column_folders = columns_in(folders)
        columns = [replace(each, heading=headings.of(each.alg, each.suffix)) for each in labelled(column_folders)]
        chosen = columns_called(algs, columns) or sorted(columns, key=list(column_folders).index)
        self.baseline = None if baseline is None else baseline_called(baseline, columns)
        self.columns = [self.baseline] if self.baseline else []
        self.columns += [column for column in columns if column in chosen and column != self.baseline]
        self.as_asked = list(dict.fromkeys([*(column for column in self.columns if column not in chosen), *chosen]))
        """The same columns, in the order that the user named them."""
        self.compares_trees = compare_trees(self.columns)
        # An encoding can do all its work before the search, so search times under two encodings do not compare.
        self.has_several_encodings = len({column.encoding for column in self.columns if not column.outside}) > 1
        is_total = time == "total" or self.has_several_encodings or any(column.outside for column in self.columns)
        self.clock = "cpu_seconds" if is_total else "search_seconds"
        self._names = Counter(row.name for row in self.rows)
        self._full_names = Counter((row.series, row.name) for row in self.rows)
        self.trees: dict[Row, list[SameTree]] = {}
        self._outcomes: dict[tuple[Row, ReportColumn], Outcome] = {}
        for row in self.rows:
            self._judge(row)

    def _judge(self, row: Row) -> None:
        recorded = {column: self._recorded.get((row, column), []) for column in self.columns}
        judged = {column: list(map(self.evidence.judged, runs)) for column, runs in recorded.items()}
        self.trees[row] = self.evidence.by_tree((column.label, run) for column, runs in judged.items() for run in runs)
        differing = {label for runs in self.trees[row] for label in outvoted(runs)}
        for column in self.columns:
            claims = [run for run in recorded[column] if run.answered]
            logs = [self._logs.get(id(run)) for run in recorded[column]]
            self._outcomes[row, column] = Outcome(judged[column], logs, claims, self.clock, column.label in differing)

    def at(self, row: Row, column: ReportColumn) -> Outcome:
        return self._outcomes[row, column]

    @property
    def outcomes(self) -> Collection[Outcome]:
        return self._outcomes.values()

    def label(self, row: Row) -> str:
        if self._full_names[row.series, row.name] > 1:
            return f"{row.series}/{row.name} ({(row.sha256 or '')[:7]})"
        return f"{row.series}/{row.name}" if self._names[row.name] > 1 else row.name

    def series(self) -> dict[str, list[Row]]:
        grouped: dict[str, list[Row]] = {}
        for row in self.rows:
            grouped.setdefault(row.series, []).append(row)
        return grouped

    def logged_runs(self) -> Iterator[tuple[Row, ReportColumn, Record, Path | None]]:
        for (row, column), outcome in self._outcomes.items():
            for run, log in zip(outcome.runs, outcome.logs, strict=True):
                yield row, column, run, log

    def runs(self) -> Iterator[tuple[Row, ReportColumn, Record]]:
        return ((row, column, run) for row, column, run, _ in self.logged_runs())
