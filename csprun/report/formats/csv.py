"""One table of comma-separated values: the one asked for, or else a row for each run."""

import csv
import io
from collections.abc import Iterator
from dataclasses import fields

from csprun.records.record import Record
from csprun.report.contents import Report
from csprun.report.headings import plain
from csprun.report.table import BLANK, ReportTable


def _field(value: object) -> object:
    """Text that a spreadsheet would take for a formula gets an apostrophe."""
    if not isinstance(value, str):
        return round(value, 6) if isinstance(value, float) else value
    text = plain(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _marks(table: ReportTable) -> list[str]:
    """For each row, the words that CSV's bare numbers would lose."""
    return [
        "; ".join(
            f"{header}: {mark}"
            for header, cell in zip(table.headers, cells, strict=True)
            if cell.number is not None
            for mark in cell.marks
        )
        for cells in table.rows
    ]


def _table_rows(table: ReportTable) -> Iterator[list[object]]:
    if not table.headers:
        yield from [[table.key], *([paragraph] for paragraph in table.sentences(None))]
        return
    further = list(table.csv_columns)
    if any(marks := _marks(table)):
        further.append(("marks", marks))
    yield [*table.headers, *(header for header, _ in further)]
    for k, cells in enumerate(table.rows):
        values = [None if cell is BLANK else cell.text if cell.number is None else cell.number for cell in cells]
        yield [*values, *(texts[k] for _, texts in further)]


def _rows(report: Report) -> Iterator[list[object]]:
    if report.runs is not None:
        keys = [field.name for field in fields(Record) if field.name not in ("solution", "turns", "sample", "builds")]
        yield [*keys]
        yield from ([getattr(run, key) for key in keys] for run in report.runs)
    else:
        yield from _table_rows(report.tables[0])


def render(report: Report) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(map(_field, row) for row in _rows(report))
    return stream.getvalue()
