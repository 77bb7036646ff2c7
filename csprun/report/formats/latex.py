"""A document that pdflatex compiles without changes. Its tables need only booktabs and graphicx."""

import unicodedata
from collections.abc import Iterator, Sequence
from itertools import zip_longest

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


def _lines(cells: Sequence[Sequence[str]]) -> list[str]:
    return [" & ".join(line) + r" \\" for line in zip_longest(*cells, fillvalue="")]


def _pages(blocks: Sequence[list[str]], most: int) -> list[list[str]]:
    """Each has as many whole blocks as fit in that many lines."""
    pages: list[list[str]] = [[]]
    for block in blocks:
        if pages[-1] and len(pages[-1]) + len(block) > most:
            pages.append([])
        pages[-1] += block
    return pages


def _tabulars(part: Sequence[Column], has_footer: bool, most: int) -> list[list[str]]:
    """One for each page of `most` lines. Headers rest on the rule, and cells hang from their first line."""
    height = max(len(column.header) for column in part)
    header = _lines([[""] * (height - len(column.header)) + column.header for column in part])
    rows = [_lines(cells) for cells in zip(*(column.cells for column in part), strict=True)]
    if any(len(row) > 1 for row in rows):
        rows = [[*row[:-1], row[-1] + "[3pt]"] for row in rows]
    if has_footer:
        rows[-1].insert(0, r"\midrule")
    start = f"\\begin{{tabular}}{{{''.join(column.alignment for column in part)}}}\n\\toprule"
    end = "\\bottomrule\n\\end{tabular} \\\\ \\addlinespace"
    return [[start, *header, r"\midrule", *page, end] for page in _pages(rows, most - height - 3)]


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

    def table(self, table: ReportTable, label: str) -> Iterator[str]:
        """A long table continues in further floats. A wide one spans both columns, and shrinks to the page."""
        if not table.headers:
            yield from map(self.paragraph, table.sentences(None))
            return
        parts = parts_of(table, self._room, self._text)
        width = max(map(width_of, parts))
        if width > self._room:
            print_note(f'the table "{plain(table.title)}" may be too wide to read in LaTeX; shorten its names')
        kind = "table*" if width > _NARROW_COLUMN / _LEAST_TYPE else "table"
        tabulars = [each for part in parts for each in _tabulars(part, bool(table.footer), self._lines)]
        floats = _pages(tabulars, self._lines)
        for number, lines in enumerate(floats, 1):
            yield f"\\begin{{{kind}}}[!htbp]\n\\centering\\small"
            if number == 1:
                yield f"\\caption{{{self._text(table.title)}}}\\smallskip\n\\label{{tab:csprun-{label}}}"
            else:
                yield f"\\addtocounter{{table}}{{-1}}\n\\caption{{{self._text(table.title)} (continued)}}\\smallskip"
            yield r"\sbox0{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{\begin{tabular}{@{}l@{}}"
            yield from [*lines, r"\end{tabular}}}\usebox0"]
            if number == len(floats) and (notes := self._text(" ".join(table.sentences("in bold")))):
                yield rf"\par\smallskip\parbox{{\ifdim\wd0>200pt\wd0\else\linewidth\fi}}{{\footnotesize {notes}}}"
            yield f"\\end{{{kind}}}" + ("\n" if number == len(floats) else "\n\\clearpage\n")

    def report_lacking(self) -> None:
        if self._lacking:
            print_note(f"LaTeX cannot draw {' '.join(self._lacking)}, so it shows codes; --tex-label sets a heading")


def render(report: Report) -> str:
    typesetter = Typesetter(report.headings, width=483, lines=50)
    lines = [_PREAMBLE, *map(typesetter.paragraph, report.alerts), ""]
    for table in for_reading(report.tables):
        if table.key.isdigit():
            lines.append(f"\\setcounter{{table}}{{{int(table.key) - 1}}}")
        lines += typesetter.table(table, table.key)
    typesetter.report_lacking()
    return "\n".join([*lines, "\\end{document}\n"])
