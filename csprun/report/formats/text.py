"""Plain text for a terminal."""

import shutil
import sys
import textwrap

from tabulate import tabulate

from csprun.common.text import printable
from csprun.report.contents import Report
from csprun.report.table import ReportTable


def wrapped(line: str, is_terminal: bool) -> str:
    """Broken between words for a terminal. Elsewhere it stays whole, so that scripts can search it."""
    if not is_terminal:
        return printable(line)
    width = shutil.get_terminal_size().columns
    return textwrap.fill(printable(line), width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)


def _table(table: ReportTable, is_terminal: bool) -> str:
    rows = [[printable(f"*{cell.text}" if cell.best else cell.text) for cell in row] for row in table.rows]
    sides = ["left" if k < table.names else "right" for k in range(len(table.headers))]
    headers = [printable(header) for header in table.headers]
    body = tabulate(rows, headers, disable_numparse=True, colalign=sides if rows else None)
    heading, *notes = (wrapped(line, is_terminal) for line in (table.heading, *table.sentences("marked *")))
    return "\n".join([heading, "", body, "", *notes])


def render(report: Report) -> str:
    is_terminal = report.destination is None and sys.stdout.isatty()
    alerts = "\n".join(wrapped(alert, is_terminal) for alert in report.alerts)
    parts = [alerts, *(_table(table, is_terminal) for table in report.tables)]
    return "\n\n\n".join(part.rstrip() for part in parts if part) + "\n"
