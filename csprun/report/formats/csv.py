"""One table of comma-separated values: the one asked for, or else a row for each run."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import fields

from csprun.records.record import Record
from csprun.report.contents import Report
from csprun.report.headings import plain
from csprun.report.table import BLANK, Cell, ReportTable


def _field(value: object) -> object:
    """Text that a spreadsheet would take for a formula gets an apostrophe."""
    if not isinstance(value, str):
        return round(value, 6) if isinstance(value, float) else value
    text = plain(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _marks(headers: list[str], row: list[Cell]) -> str:
    """The words that CSV's bare numbers would lose."""
    figures = [(header, cell) for header, cell in zip(headers, row, strict=True) if cell.number is not None]
    return "; ".join(f"{header}: {mark}" for header, cell in figures for mark in cell.marks)


def _table_rows(table: ReportTable) -> Iterator[Sequence[object]]:
    if not table.headers:
        yield from [[table.key], *([paragraph] for paragraph in table.sentences(None))]
        return
    further = list(table.csv_columns)
    if any(marks := [_marks(table.headers, row) for row in table.rows]):
        further.append(("marks", marks))
    yield [*table.headers, *(header for header, _ in further)]
    for k, cells in enumerate(table.rows):
        values = [None if cell is BLANK else cell.text if cell.number is None else cell.number for cell in cells]
        yield [*values, *(texts[k] for _, texts in further)]


def _run_rows(runs: list[Record]) -> list[Sequence[object]]:
    keys = [key.name for key in fields(Record) if key.name not in ("solution", "turns", "sample", "builds", "scout")]
    return [keys, *([getattr(run, key) for key in keys] for run in runs)]


def render(report: Report) -> str:
    rows = _table_rows(report.tables[0]) if report.runs is None else _run_rows(report.runs)
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(map(_field, row) for row in rows)
    return stream.getvalue()
