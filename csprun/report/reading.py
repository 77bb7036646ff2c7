"""Tables as a person reads them: with their remarks, and without empty columns or repeated figures.

CSV is for programs, and keeps every column and its header.
"""

from collections.abc import Sequence
from dataclasses import replace

from csprun.report.table import BLANK, ReportTable

_KEPT_WHOLE = ("1", "2", "3", "matrix")
"""Their layout is fixed, by the paper or by the user."""
_PLAINER = {("estimates", "draws"): "subtrees sampled"}


def _with_remarks(table: ReportTable) -> ReportTable:
    if not table.remarks:
        return table
    rows = [[*row, remark] for row, remark in zip(table.rows, table.remarks, strict=True)]
    return replace(table, headers=[*table.headers, "remarks"], rows=rows, remarks=[])


def _without_empty_columns(table: ReportTable) -> ReportTable:
    if table.key in _KEPT_WHOLE or not table.rows:
        return table
    kept = [k for k in range(len(table.headers)) if any(row[k].text not in ("", BLANK.text) for row in table.rows)]
    headers = [_PLAINER.get((table.key, table.headers[k]), table.headers[k]) for k in kept]
    rows = [[row[k] for k in kept] for row in table.rows]
    return replace(table, headers=headers, rows=rows, names=sum(k < table.names for k in kept))


def for_reading(tables: Sequence[ReportTable]) -> list[ReportTable]:
    if len({table.key for table in tables}) > 1:
        tables = [each for table in tables for each in ([table] if table.short_form is None else table.short_form)]
    return [_without_empty_columns(_with_remarks(table)) for table in tables]
