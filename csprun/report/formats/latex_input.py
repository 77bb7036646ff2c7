"""LaTeX tables without a document around them, for `\\input` in a paper that loads booktabs and graphicx."""

from csprun.report.contents import Report
from csprun.report.formats.latex import Typesetter
from csprun.report.headings import plain
from csprun.report.reading import for_reading


def render(report: Report) -> str:
    """Problems are printed, since a table with a wrong run in it must not slip into a paper. Warnings are comments."""
    typesetter = Typesetter(report.headings, width=345, lines=35)  # the class article, whose page is among the smallest
    lines = [f"% Warning: {plain(warning)}" for warning in report.warnings]
    lines += [typesetter.paragraph(f"PROBLEM: {problem}") for problem in report.problems]
    for table in for_reading(report.tables):
        lines += typesetter.table(table, "-".join(filter(None, (table.key, table.variant))))
    typesetter.report_lacking()
    return "\n".join(lines)
