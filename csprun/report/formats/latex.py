"""A document that pdflatex compiles without changes. Its tables need only booktabs and graphicx."""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import accumulate, product, zip_longest

from csprun.common.text import print_note, printable
from csprun.report.contents import Report
from csprun.report.formats.latex_layout import Column, parts_of, width_of
from csprun.report.headings import Headings, plain
from csprun.report.reading import for_reading
from csprun.report.table import ReportTable

_LEAST_TYPE, _NARROW_COLUMN = 7.2, 230
"""In points. The second is the column of a two-column paper."""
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


def _tabular(part: Sequence[Column], rows: Sequence[int], footer: int) -> Iterator[str]:
    """`rows` and `footer` are indices of cells. Headers rest on the rule, and cells hang from their first line."""

    def lines(cells: Sequence[Sequence[str]]) -> Iterator[str]:
        return (" & ".join(line) + r" \\" for line in zip_longest(*cells, fillvalue=""))

    height = max(len(column.header) for column in part)
    is_folded = any(len(cell) > 1 for column in part for cell in column.cells)
    yield f"\\begin{{tabular}}{{{''.join(column.alignment for column in part)}}}\n\\toprule"
    yield from lines([["&" * ("@" in c.alignment)] * (height - len(c.header)) + c.header for c in part])
    for row in rows:
        if row in (rows[0], footer):
            yield r"\midrule"
        elif is_folded:
            yield r"\addlinespace[3pt]"
        yield from lines([column.cells[row] for column in part])
    yield "\\bottomrule\n\\end{tabular}"


class Typesetter:
    """Text is escaped, apart from the headings that the user gave as LaTeX. A page has `width` points and `lines`."""

    def __init__(self, headings: Headings, width: float, lines: int) -> None:
        self._headings, self._room, self._lines = headings, width / _LEAST_TYPE, lines
        self._lacking: dict[str, None] = {}

    def _character(self, character: str) -> str:
        if character in _SPECIAL or character.isascii():
            return _SPECIAL.get(character, character)
        letter, *marks = list(unicodedata.normalize("NFD", character))
        if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
        self._lacking[character] = None
        return f"{{[}}U+{ord(character):04X}{{]}}"

    def _escaped(self, text: str) -> str:
        return "".join(map(self._character, unicodedata.normalize("NFC", printable(text)))).replace("--", "-{}-{}")

    def _text(self, text: str) -> str:
        return self._headings.typeset(text, self._escaped, lambda tex: f"{{{tex}}}")

    def paragraph(self, text: str) -> str:
        return f"\\noindent {self._text(text)}\\par"

    def _floats(self, parts: list[list[Column]], footer: int) -> list[list[str]]:
        """The tabulars of each float. The parts of a table stand one below another, and keep the same rows."""
        floats: list[list[str]] = []
        columns = [column for part in parts for column in part]
        heights = [max(map(len, cells)) * 1.15 for cells in zip(*(c.cells for c in columns), strict=True)]
        header, used = 2 + max(len(column.header) for column in columns), math.inf
        count = math.ceil(sum(heights) / max(self._lines - header, 10)) or 1
        pages: list[list[int]] = [[] for _ in range(count)]
        for row, above in enumerate(accumulate(heights[:-1], initial=0) if heights else ()):
            pages[int(count * above / sum(heights))].append(row)
        for part, rows in product(parts, pages):
            height = header + sum(heights[row] for row in rows)
            if used + height > self._lines:
                floats.append([])
                used = 0
            floats[-1].append("\n".join(_tabular(part, rows, footer)))
            used += height
        return floats

    def table(self, table: ReportTable, label: str) -> Iterator[str]:
        """A long table continues in further floats. A wide one spans both columns, and shrinks to the page."""
        if not table.headers:
            yield from map(self.paragraph, table.sentences(None))
            return
        parts = parts_of(table, self._room, self._text)
        if width_of(parts) > self._room:
            print_note(f'the table "{plain(table.title)}" may be too wide to read in LaTeX; shorten its names')
        kind = "table*" if width_of(parts) > _NARROW_COLUMN / _LEAST_TYPE else "table"
        floats = self._floats(parts, len(table.rows))
        for number, tabulars in enumerate(floats, 1):
            yield f"\\begin{{{kind}}}[!htbp]\n\\centering\\small"
            if number == 1:
                yield f"\\caption{{{self._text(table.title)}}}\\smallskip\n\\label{{tab:csprun-{label}}}"
            else:
                yield f"\\addtocounter{{table}}{{-1}}\n\\caption{{{self._text(table.title)} (continued)}}\\smallskip"
            yield r"\sbox0{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{\begin{tabular}{@{}l@{}}"
            yield " \\\\ \\addlinespace[2ex]\n".join(tabulars) + "\n\\end{tabular}}}\\usebox0"
            if number == len(floats) and (notes := self._text(" ".join(table.sentences("in bold")))):
                yield rf"\par\smallskip\parbox{{\ifdim\wd0>200pt\wd0\else\linewidth\fi}}{{\footnotesize {notes}}}"
            yield f"\\end{{{kind}}}" + ("\n" if number == len(floats) else "\n\\clearpage\n")

    def report_lacking(self) -> None:
        if self._lacking:
            print_note(f"LaTeX cannot draw {' '.join(self._lacking)}, so it shows codes; --tex-label sets a heading")


def render(report: Report) -> str:
    typesetter = Typesetter(report.headings, width=483, lines=54)
    lines = [_PREAMBLE, *map(typesetter.paragraph, report.alerts), ""]
    for table in for_reading(report.tables):
        if table.key.isdigit():
            lines.append(f"\\setcounter{{table}}{{{int(table.key) - 1}}}")
        lines += typesetter.table(table, table.key)
    typesetter.report_lacking()
    return "\n".join([*lines, "\\end{document}\n"])
