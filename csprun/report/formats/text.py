"""Plain text for a terminal."""

from tabulate import tabulate

from csprun.common.text import printable
from csprun.report.contents import Report
from csprun.report.sheet import Sheet


def _table(sheet: Sheet) -> str:
    rows = [[printable("*" * cell.best + cell.text) for cell in row] for row in sheet.rows]
    sides = ["left" if k < sheet.names else "right" for k in range(len(sheet.headers))]
    headers = [printable(header) for header in sheet.headers]
    body = tabulate(rows, headers, disable_numparse=True, colalign=sides if rows else None)
    return "\n".join([sheet.heading, "", body, "", *map(printable, sheet.sentences("marked *"))])


def render(report: Report) -> str:
    parts = ["\n".join(map(printable, report.alerts)), *map(_table, report.sheets)]
    return "\n\n\n".join(part.rstrip() for part in parts if part) + "\n"
