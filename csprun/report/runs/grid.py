"""The current runs as a grid of instances by columns. All of `bench` makes one grid, and each comparison its own."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path

from csprun.common.text import natural
from csprun.records.evidence import Evidence, SameTree, outvoted
from csprun.records.record import Record
from csprun.records.vote import tree_key
from csprun.report.runs import metrics
from csprun.report.runs.columns import ReportColumn, compare_trees, in_usual_order
from csprun.report.runs.metrics import Metric
from csprun.report.runs.runs import UNREAD, Row, Runs, shared_seeds
from csprun.report.runs.sources import Source
from csprun.report.terms import NOT_RUN


class Grid:
    """`time` is what `--time` asked for. `chosen` are the columns to show, in the order that the user named them."""

    def __init__(
        self,
        source: Source,
        evidence: Evidence,
        time: str,
        chosen: Sequence[ReportColumn],
        baseline: ReportColumn | None = None,
    ) -> None:
        self.source, self.evidence, self.baseline = source, evidence, baseline
        self.is_in_turns = source.comparison is not None
        self.rows = sorted(source.rows, key=lambda row: (natural(row.series), natural(row.name)))
        self.as_asked = list(dict.fromkeys([baseline, *chosen] if baseline and baseline not in chosen else chosen))
        ordered = source.columns if self.is_in_turns else in_usual_order(source.columns)
        self.columns = sorted((c for c in ordered if c in self.as_asked), key=lambda column: column != baseline)
        self.compares_trees = compare_trees(self.columns)
        self.has_several_encodings = len({column.encoding for column in self.columns if not column.outside}) > 1
        self._is_total_asked = time == "total"
        self.time = self.time_of(self.columns)
        self._names = Counter(row.name for row in self.rows)
        self._full_names = Counter((row.series, row.name) for row in self.rows)
        self.trees: dict[Row, list[SameTree]] = {}
        self._runs: dict[tuple[Row, ReportColumn], Runs] = {}
        for row in self.rows:
            self._judge(row, {column: source.runs.get((row, column), []) for column in self.columns})
        self.seeds = max((len(runs.seeds) for runs in self._runs.values()), default=1)
        """How many there are, where they are most."""

    def time_of(self, columns: Collection[ReportColumn]) -> Metric:
        """The time by which those columns are compared. An encoding can do all its work before the search."""
        if self.is_in_turns:
            has_several_trees = len(set(map(tree_key, columns))) > 1
            return metrics.SEARCH_AND_BUILDING if self._is_total_asked or has_several_trees else metrics.SEARCH_TIME
        is_total = self._is_total_asked or self.has_several_encodings or any(c.outside for c in self.columns)
        return metrics.TOTAL_TIME if is_total else metrics.SEARCH_TIME

    def _judge(self, row: Row, recorded: Mapping[ReportColumn, Sequence[tuple[Record, Path]]]) -> None:
        judged = {column: [self.evidence.judged(run) for run, _ in runs] for column, runs in recorded.items()}
        self.trees[row] = self.evidence.by_tree((column.label, run) for column, runs in judged.items() for run in runs)
        differing = {label for runs in self.trees[row] for label in outvoted(runs)}
        for column, runs in recorded.items():
            self._runs[row, column] = Runs(
                judged[column],
                self.time,
                self.short_label(column),
                folders=[folder for _, folder in runs],
                claims=[run for run, _ in runs if run.answered],
                nodes_differ=column.label in differing,
                is_unsatisfiable=any(self.evidence.is_unsatisfiable(run) for run, _ in runs),
            )

    def at(self, row: Row, column: ReportColumn) -> Runs:
        return self._runs[row, column]

    def across(self, row: Row) -> list[Runs]:
        return [self.at(row, column) for column in self.columns]

    def answers_on(self, row: Row) -> list[str]:
        return sorted({run.answer for runs in self.across(row) for run in runs.records if run.answer})

    def is_unreadable(self, row: Row) -> bool:
        """Whether no column could read the file. It is then left out of means and plots."""
        statuses = {runs.status for runs in self.across(row)} - {NOT_RUN}
        return bool(statuses) and statuses <= set(UNREAD)

    def shared_runs(self, rows: Collection[Row] | None = None) -> dict[tuple[Row, int], float]:
        """Each readable instance and seed that every column has run, with its weight in a count of instances."""
        rows = [row for row in (self.rows if rows is None else rows) if not self.is_unreadable(row)]
        seeds = {row: shared_seeds(self.across(row)) for row in rows if all(self.across(row))}
        return {(row, seed): 1 / len(own) for row, own in seeds.items() for seed in own}

    def short_label(self, column: ReportColumn) -> str:
        """All the columns of a comparison are from one folder, so it need not be named with each."""
        return column.label.removesuffix(column.suffix) if self.is_in_turns else column.label

    def label(self, row: Row, seed: int = 0) -> str:
        name = f"{row.series}/{row.name}" if self._names[row.name] > 1 else row.name
        if self._full_names[row.series, row.name] > 1:
            name += f" ({(row.sha256 or '')[:7]})"
        return f"{name}, seed {seed}" if seed else name

    def series(self) -> dict[str, list[Row]]:
        return {series: list(rows) for series, rows in groupby(self.rows, key=lambda row: row.series)}

    def logged_runs(self) -> Iterator[tuple[Row, ReportColumn, Record, Path | None]]:
        for (row, column), runs in self._runs.items():
            for run, log in zip(runs.records, runs.logs, strict=True):
                yield row, column, run, log

    def runs(self) -> Iterator[tuple[Row, ReportColumn, Record]]:
        return ((row, column, run) for row, column, run, _ in self.logged_runs())
