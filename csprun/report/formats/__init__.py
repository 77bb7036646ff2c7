"""One module for each format of a report, each with a function `render`."""

from csprun.report.table import ReportTable


def is_text(table: ReportTable, k: int) -> bool:
    """Whether that column holds words, which are set to the left, and not figures."""
    return k < table.names or table.headers[k:] == ["remarks"]
