"""A document that pdflatex compiles without changes. Its tables need only booktabs and graphicx."""

import math
import unicodedata
from collections.abc import Iterator

from csprun.common.text import printable
from csprun.report.contents import Report
from csprun.report.table import Cell, ReportTable

_ROWS_A_PAGE = 54
_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,margin=2cm]{geometry}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}\usepackage[T1]{fontenc}}{}
\usepackage{booktabs}
\usepackage{graphicx}
\begin{document}"""
_SPECIAL = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*!?"},  # they could join the line break or the letter before
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "±": r"$\pm$",
    **{letter: f"\\{name}{{}}" for letter, name in zip("ßøØæÆłŁ", ("ss", "o", "O", "ae", "AE", "l", "L"), strict=True)},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def _character(character: str) -> str:
    """A character that pdflatex has no glyph for is shown by its code."""
    if character in _SPECIAL or character.isascii():
        return _SPECIAL.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def _escaped(text: str) -> str:
    return "".join(map(_character, unicodedata.normalize("NFC", printable(text)))).replace("--", "-{}-{}")


def _cell(cell: Cell) -> str:
    text = "--" if cell.text == "-" else _escaped(cell.text)
    return f"\\textbf{{{text}}}" if cell.best else text


def _tables(table: ReportTable) -> Iterator[str]:
    """A long table continues in further floats, and a wide one shrinks to the page."""
    sides = "l" * table.names + "r" * (len(table.headers) - table.names)
    count = max(len(table.rows), 1)
    step = math.ceil(count / math.ceil(count / _ROWS_A_PAGE))
    for start in range(0, count, step):
        rows, is_last = table.rows[start : start + step], start + step >= len(table.rows)
        yield r"\begin{table}[!htbp]"
        yield r"\centering\small"
        if start:
            yield r"\addtocounter{table}{-1}"
        title = f"{table.title} (continued)" if start else table.title
        yield f"\\caption{{{_escaped(title)}}}\\smallskip"
        if not start:
            yield f"\\label{{tab:csprun-{table.key}}}"
        yield r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
        yield f"\\begin{{tabular}}{{{sides}}}\n\\toprule"
        yield " & ".join(map(_escaped, table.headers)) + " \\\\\n\\midrule"
        yield from (" & ".join(map(_cell, row)) + r" \\" for row in rows)
        yield "\\bottomrule\n\\end{tabular}}"
        if is_last and table.notes:
            notes = _escaped(" ".join(table.sentences("in bold")))
            yield f"\\par\\smallskip\\parbox{{0.9\\linewidth}}{{\\footnotesize {notes}}}"
        yield r"\end{table}" + ("" if is_last else "\n\\clearpage") + "\n"


def render(report: Report) -> str:
    lines = [_PREAMBLE, *(f"\\noindent {_escaped(alert)}\\par" for alert in report.alerts), ""]
    for table in report.tables:
        if table.key.isdigit():
            lines.append(f"\\setcounter{{table}}{{{int(table.key) - 1}}}")
        lines += _tables(table)
    return "\n".join([*lines, "\\end{document}\n"])
