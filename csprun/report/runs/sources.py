"""Collects the current records of results folders: those of `bench` together, and those of each comparison apart."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from csprun.records.current import Current, comparisons_in
from csprun.records.folder import Results
from csprun.records.record import Record
from csprun.report.runs.columns import ReportColumn, with_purposes, with_variants
from csprun.report.runs.runs import Row


@dataclass
class Source:
    """Runs that can be set against each other."""

    columns: list[ReportColumn] = field(default_factory=list)
    """In the order that they were first asked for."""
    rows: dict[Row, None] = field(default_factory=dict)
    runs: dict[tuple[Row, ReportColumn], list[tuple[Record, Path]]] = field(default_factory=dict)
    """Each with its results folder."""
    comparison: str | None = None


def _rows_of(current: Current) -> dict[str, Row]:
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


def _columns_of(current: Current) -> list[ReportColumn]:
    return [ReportColumn(**configuration.to_dict()) for configuration in current.columns.values()]


def _of_bench(folders: Sequence[Results]) -> Source:
    source, homes = Source(), dict[ReportColumn, str]()
    for results in folders:
        current = Current.of(results)
        rows = _rows_of(current)
        source.rows |= dict.fromkeys(rows.values())
        commands = [campaign.get("options", {}).get("algs", ()) for campaign in results.meta["campaigns"]]
        for column in with_purposes(_columns_of(current), commands):
            homes.setdefault(column, os.path.normpath(results.folder))
            for path, row in rows.items():
                runs = source.runs.setdefault((row, column), [])
                known = [run for run, _ in runs]  # the same run in a copy of a folder is no repeat
                found = current.runs(path, current.columns[column.alg])
                runs += [(run, results.folder) for run in found if run not in known]
    source.columns = with_variants(homes)
    return source


def _of_comparison(results: Results, comparison: str, variant: str) -> Source:
    current = Current.of(results, comparison)
    known = {column.alg: column for column in with_purposes(_columns_of(current), ())}
    columns = [replace(known.get(name) or ReportColumn(alg=name), variant=variant) for name in comparison.split(",")]
    source = Source(columns, comparison=comparison)
    for path, row in _rows_of(current).items():
        source.rows[row] = None
        for repeat in current.made_together(path):
            for column in (column for column in columns if column.alg in repeat):
                source.runs.setdefault((row, column), []).append((repeat[column.alg], results.folder))
    return source


def sources_in(folders: Sequence[Results]) -> list[Source]:
    """That of `bench` is first, if there is one."""
    distinct = list({results.folder.resolve(): results for results in folders}.values())
    sources = [_of_bench(distinct)]
    for results in distinct:
        variant = os.path.normpath(results.folder) if len(distinct) > 1 else ""
        sources += [_of_comparison(results, comparison, variant) for comparison in comparisons_in(results)]
    return [source for source in sources if source.rows and source.columns]
