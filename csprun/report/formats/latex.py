"""A document that pdflatex compiles without changes. Its tables need only booktabs and graphicx."""

import math
import unicodedata
from collections.abc import Iterable, Iterator

from csprun.common.text import printable
from csprun.report.contents import Report
from csprun.report.headings import Headings
from csprun.report.reading import for_reading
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
    "≈": r"${\approx}$",
    "≥": r"${\geq}$",
    "≤": r"${\leq}$",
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


class Typesetter:
    """Text is escaped, apart from the headings that the user gave as LaTeX."""

    def __init__(self, headings: Headings) -> None:
        self._headings = headings

    def _text(self, text: str) -> str:
        return self._headings.typeset(text, _escaped, lambda tex: f"{{{tex}}}")

    def paragraph(self, text: str) -> str:
        return f"\\noindent {self._text(text)}\\par"

    def _cell(self, cell: Cell, is_split: bool) -> str:
        """A split cell is two: its figure, and what follows it."""
        figure = "--" if cell.text == "-" else self._text(cell.text.removesuffix(cell.tail))
        if cell.best:
            figure = f"\\textbf{{{figure}}}"
        if not is_split:
            return figure
        if cell.number is None:
            return f"\\multicolumn{{2}}{{c}}{{{figure}}}"
        tail = self._text(cell.tail).replace("{[}", "[").replace("{]}", "]")  # after an & they are harmless
        return f"{figure} &{tail}"

    def _tabular(self, table: ReportTable, rows: list[list[Cell]], footer: list[Cell]) -> Iterator[str]:
        splits = [any(row[k].tail for row in table.all_rows) for k in range(len(table.headers))]
        sides = ["l" if k < table.names else "r@{~}l" if is_split else "r" for k, is_split in enumerate(splits)]

        def line(cells: Iterable[Cell]) -> str:
            return " & ".join(map(self._cell, cells, splits)) + r" \\"

        yield f"\\begin{{tabular}}{{{''.join(sides)}}}\n\\toprule"
        yield line(map(Cell, table.headers)) + "\n\\midrule"
        yield from map(line, rows)
        if footer:
            yield f"\\midrule\n{line(footer)}"
        yield "\\bottomrule\n\\end{tabular}}"

    def table(self, table: ReportTable, label: str) -> Iterator[str]:
        """A long table continues in further floats, and a wide one shrinks to the page."""
        if not table.headers:
            yield from map(self.paragraph, table.sentences(None))
            return
        count = max(len(table.rows), 1)
        step = math.ceil(count / math.ceil(count / _ROWS_A_PAGE))
        for start in range(0, count, step):
            rows, is_last = table.rows[start : start + step], start + step >= len(table.rows)
            yield r"\begin{table}[!htbp]"
            yield r"\centering\small"
            if start:
                yield r"\addtocounter{table}{-1}"
            title = f"{table.title} (continued)" if start else table.title
            yield f"\\caption{{{self._text(title)}}}\\smallskip"
            if not start:
                yield f"\\label{{tab:csprun-{label}}}"
            yield r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
            yield from self._tabular(table, rows, table.footer if is_last else [])
            if is_last and (notes := self._text(" ".join(table.sentences("in bold")))):
                yield f"\\par\\smallskip\\parbox{{\\linewidth}}{{\\footnotesize {notes}}}"
            yield r"\end{table}" + ("" if is_last else "\n\\clearpage") + "\n"


def render(report: Report) -> str:
    typesetter = Typesetter(report.headings)
    lines = [_PREAMBLE, *map(typesetter.paragraph, report.alerts), ""]
    for table in for_reading(report.tables, report.alerts):
        if table.key.isdigit():
            lines.append(f"\\setcounter{{table}}{{{int(table.key) - 1}}}")
        lines += typesetter.table(table, table.key)
    return "\n".join([*lines, "\\end{document}\n"])
