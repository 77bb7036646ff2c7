"""Plain text for a terminal."""

import shutil
import sys
import textwrap

from tabulate import tabulate

from csprun.report.contents import Report
from csprun.report.headings import plain
from csprun.report.reading import for_reading
from csprun.report.table import ReportTable


def wrapped(line: str, is_terminal: bool) -> str:
    """Broken between words for a terminal. Elsewhere it stays whole, so that scripts can search it."""
    if not is_terminal:
        return plain(line)
    width = shutil.get_terminal_size().columns
    return textwrap.fill(plain(line), width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)


def _table(table: ReportTable, is_terminal: bool) -> str:
    heading, *notes = (wrapped(line, is_terminal) for line in (table.heading, *table.sentences("marked *")))
    if not table.headers:
        return "\n".join([heading, "", *notes])
    rows = [[plain(f"*{cell.text}" if cell.best else cell.text) for cell in row] for row in table.all_rows]
    sides = ["left" if table.is_text(k) else "right" for k in range(len(table.headers))]
    headers = ["\n".join(table.header_lines(plain(header))) for header in table.headers]
    body = tabulate(rows, headers, disable_numparse=True, colalign=sides if rows else None)
    return "\n".join([heading, "", body, "", *notes])


def render(report: Report) -> str:
    is_terminal = report.destination is None and sys.stdout.isatty()
    alerts = "\n".join(wrapped(alert, is_terminal) for alert in report.alerts)
    parts = [alerts, *(_table(table, is_terminal) for table in for_reading(report.tables))]
    return "\n\n\n".join(part.rstrip() for part in parts if part) + "\n"
