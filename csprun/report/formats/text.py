"""Plain text for a terminal."""

import shutil
import sys
import textwrap

from tabulate import tabulate

from csprun.common.text import printable
from csprun.report.contents import Report
from csprun.report.sheet import Sheet


def wrapped(line: str, is_terminal: bool) -> str:
    """Broken between words for a terminal. Elsewhere it stays whole, so that scripts can search it."""
    if not is_terminal:
        return printable(line)
    width = shutil.get_terminal_size().columns
    return textwrap.fill(printable(line), width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)


def _table(sheet: Sheet, is_terminal: bool) -> str:
    rows = [[printable("*" * cell.best + cell.text) for cell in row] for row in sheet.rows]
    sides = ["left" if k < sheet.names else "right" for k in range(len(sheet.headers))]
    headers = [printable(header) for header in sheet.headers]
    body = tabulate(rows, headers, disable_numparse=True, colalign=sides if rows else None)
    heading, *notes = (wrapped(line, is_terminal) for line in (sheet.heading, *sheet.sentences("marked *")))
    return "\n".join([heading, "", body, "", *notes])


def render(report: Report) -> str:
    is_terminal = report.destination is None and sys.stdout.isatty()
    alerts = "\n".join(wrapped(alert, is_terminal) for alert in report.alerts)
    parts = [alerts, *(_table(sheet, is_terminal) for sheet in report.sheets)]
    return "\n\n\n".join(part.rstrip() for part in parts if part) + "\n"
