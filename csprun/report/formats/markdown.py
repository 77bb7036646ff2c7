"""Markdown, with tables as GitHub draws them."""

import html
import re

from csprun.report.contents import Report
from csprun.report.headings import plain
from csprun.report.reading import for_reading
from csprun.report.table import ReportTable


def _escaped(text: str) -> str:
    return html.escape(re.sub(r"[\\`*_\[\]|~$]", r"\\\g<0>", plain(text)), quote=False)


def _line(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _table(table: ReportTable) -> str:
    if not table.headers:
        return "\n\n".join([f"## {_escaped(table.heading)}", *map(_escaped, table.sentences(None))])
    rule = ["---" if table.is_text(k) else "---:" for k in range(len(table.headers))]
    rows = [
        [f"**{_escaped(cell.text)}**" if cell.best else _escaped(cell.text) for cell in row] for row in table.all_rows
    ]
    body = "\n".join(map(_line, [list(map(_escaped, table.headers)), rule, *rows]))
    notes = "\n".join(map(_escaped, table.sentences("in bold")))
    return f"## {_escaped(table.heading)}\n\n{body}\n\n{notes}".rstrip()


def render(report: Report) -> str:
    alerts = "\n".join(f"- {_escaped(alert)}" for alert in report.alerts)
    return "\n\n".join(filter(None, [alerts, *map(_table, for_reading(report.tables))])) + "\n"
