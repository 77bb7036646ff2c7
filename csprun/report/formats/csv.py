"""One table of comma-separated values: the one asked for, or else a row for each run."""

import csv
import io
from collections.abc import Iterator
from dataclasses import fields

from csprun.common.text import printable
from csprun.records.record import Record
from csprun.report.contents import Report
from csprun.report.table import BLANK


def _field(value: object) -> object:
    """Text that a spreadsheet would take for a formula gets an apostrophe."""
    if not isinstance(value, str):
        return round(value, 6) if isinstance(value, float) else value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _rows(report: Report) -> Iterator[list[object]]:
    if report.runs is not None:
        keys = [field.name for field in fields(Record) if field.name not in ("solution", "turns", "sample")]
        yield [*keys]
        yield from ([getattr(run, key) for key in keys] for run in report.runs)
    else:
        yield [*report.tables[0].headers]
        for cells in report.tables[0].rows:
            yield [None if cell is BLANK else cell.text if cell.number is None else cell.number for cell in cells]


def render(report: Report) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(map(_field, row) for row in _rows(report))
    return stream.getvalue()
