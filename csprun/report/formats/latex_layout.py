"""Folds and splits a table until its type is legible. Widths are in ems, and estimated: the paper's font is unknown."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

from csprun.report.headings import wrapped
from csprun.report.table import Cell, ReportTable

_GAP = 1.35
_HEADER_LINE, _CELL_LINE = 14, 30
"""The most letters that they have once folded."""
_BESIDE_THE_LAST = ("ratio", "failures")
"""A column whose header ends so stays with the one on its left."""


def _width(tex: str) -> float:
    letters = re.sub(r"\\multicolumn\S{6}|\\textbf", "", tex)
    letters = re.sub(r"\\[a-zA-Z]+", "X", letters)
    kinds = {r"[ ,.:;()\[\]fijlrt-]": 0.36, r"[A-Zmw+=%#@]": 0.8, r"[MW]": 0.25, r"[0-9a-eghknopqsuvxyz/_*?!]": 0.53}
    return sum(width * len(re.findall(kind, letters)) for kind, width in kinds.items())


@dataclass(frozen=True)
class Column:
    """The header and each cell are lines of LaTeX."""

    alignment: str
    header: list[str]
    cells: list[list[str]]


def _flat(table: ReportTable, k: int, typeset: Callable[[str], str]) -> Column:
    """Each cell on one line. A column whose figures have tails is two in LaTeX, so that the figures line up."""
    cells, header = [row[k] for row in table.all_rows], typeset(table.headers[k])
    figures = [_figure(cell, cell.text.removesuffix(cell.tail), typeset) for cell in cells]
    if not any(cell.tail for cell in cells):
        return Column("l" if table.is_text(k) else "r", [header], [[figure] for figure in figures])
    lines = [[f"{figure} &{typeset(cell.tail)}"] for figure, cell in zip(figures, cells, strict=True)]
    return Column("r@{~}l", [f"\\multicolumn{{2}}{{c}}{{{header}}}"], lines)


def _folded(table: ReportTable, k: int, typeset: Callable[[str], str]) -> Column:
    """Long text takes several lines, and a tail goes under its figure."""
    header = [typeset(line) for words in table.header_lines(table.headers[k]) for line in wrapped(words, _HEADER_LINE)]
    cells = []
    for cell in (row[k] for row in table.all_rows):
        lines = [_figure(cell, line, typeset) for line in wrapped(cell.text.removesuffix(cell.tail), _CELL_LINE)]
        for part in re.split(r" (?=\()|(?<=[^0-9],) ", cell.tail.strip()):  # the interval, and then each remark
            lines += map(typeset, wrapped(part, _CELL_LINE))
        cells.append(lines)
    return Column("l" if table.is_text(k) else "r", header, cells)


def _figure(cell: Cell, text: str, typeset: Callable[[str], str]) -> str:
    tex = "--" if text == "-" else typeset(text)
    return f"\\textbf{{{tex}}}" if cell.best else tex


def width_of(part: Sequence[Column]) -> float:
    return sum(_GAP + max(map(_width, chain(column.header, *column.cells)), default=0) for column in part)


def parts_of(table: ReportTable, room: float, typeset: Callable[[str], str]) -> list[list[Column]]:
    """The table, folded if it is too wide, and then split if it still is. Each part repeats the names."""
    indices = range(len(table.headers))
    if width_of(flat := [_flat(table, k, typeset) for k in indices]) <= room:
        return [flat]
    columns = [_folded(table, k, typeset) for k in indices]
    starts = [k for k in indices[table.names :] if not table.headers[k].endswith(_BESIDE_THE_LAST)]
    for count in range(1, len(starts) + 2):
        step = math.ceil(len(starts) / count) or 1
        cuts = [table.names, *starts[step::step], len(indices)]
        parts = [columns[: table.names] + columns[start:end] for start, end in pairwise(cuts)]
        if max(map(width_of, parts)) <= room:
            break
    return parts
