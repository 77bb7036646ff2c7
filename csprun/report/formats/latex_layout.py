"""Folds and splits a table until its type is legible. Widths are in ems, and estimated: the paper's font is unknown."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from csprun.report.headings import plain, wrapped
from csprun.report.table import Cell, ReportTable

_FLAT, _FOLDED_HEADERS, _FOLDED_CELLS = range(3)
_GAP = 1.35
_LETTERS, _LETTERS_OF_A_NAME = 14, 30
"""A line that is longer than this is folded."""
_BESIDE_THE_LAST = ("ratio", "failures")
"""A column whose header ends so stays with the one on its left."""


def _width(tex: str) -> float:
    letters = re.sub(r"\\multicolumn\S{6}|\\textbf", "", tex)
    letters = re.sub(r"\\[a-zA-Z]+", "X", letters)
    kinds = {r"[ ,.:;()\[\]fijlrt-]": 0.36, r"[A-Zmw+=%&#@]": 0.8, r"[MW]": 0.25, r"[0-9a-eghknopqsuvxyz/_*?!]": 0.53}
    return sum(width * len(re.findall(kind, letters)) for kind, width in kinds.items())


def _halves(header: str) -> list[str]:
    """Broken where two parts of a name meet, as near to its middle as can be."""
    joints = [joint.start() for joint in re.finditer(r"(?<=.)[ +:]\w", header)]
    if len(header) <= _LETTERS or not joints or plain(header) != header:
        return wrapped(header, _LETTERS_OF_A_NAME) or [""]
    middle = min(joints, key=lambda k: abs(2 * k - len(header)))
    return _halves(header[:middle]) + _halves(header[middle:].lstrip())


@dataclass(frozen=True)
class Column:
    """The header and each cell are lines of LaTeX."""

    alignment: str
    header: list[str]
    cells: list[list[str]]
    width: float


def _column(table: ReportTable, k: int, folding: int, typeset: Callable[[str], str]) -> Column:
    """Unless cells are folded, a column whose figures have tails is two in LaTeX, so that the figures line up."""
    cells, header = [row[k] for row in table.all_rows], [table.headers[k]]
    is_split = folding < _FOLDED_CELLS and any(cell.tail for cell in cells)
    if folding >= _FOLDED_HEADERS:
        header = [half for line in table.header_lines(header[0]) for half in _halves(line)]

    def lines(cell: Cell) -> list[str]:
        figure = [cell.text.removesuffix(cell.tail)]
        if folding == _FOLDED_CELLS:
            figure = wrapped(figure[0], _LETTERS_OF_A_NAME) or [""]
        drawn = ["--"] if cell.text == "-" else list(map(typeset, figure))
        if cell.best:
            drawn = [f"\\textbf{{{line}}}" for line in drawn]
        if is_split:
            return [f"{drawn[0]} &{typeset(cell.tail)}" if cell.number is not None else _spanning(drawn[0])]
        return drawn + [typeset(part) for part in re.split(r" (?=\()", cell.tail.strip()) if part]

    header, body = list(map(typeset, header)), list(map(lines, cells))
    figure = max((_width(line.partition(" &")[0]) for cell in body for line in cell), default=0)
    tail = max((_width(line.partition(" &")[2]) for cell in body for line in cell), default=0)
    width = _GAP + max(figure + tail, *map(_width, header))
    if is_split:
        return Column("r@{~}l", list(map(_spanning, header)), body, width)
    return Column("l" if k < table.names else "r", header, body, width)


def _spanning(tex: str) -> str:
    return f"\\multicolumn{{2}}{{c}}{{{tex}}}"


def width_of(parts: Sequence[Sequence[Column]]) -> float:
    return max(sum(column.width for column in part) for part in parts)


def parts_of(table: ReportTable, room: float, typeset: Callable[[str], str]) -> list[list[Column]]:
    """As few parts as fit, with the least folding. Each repeats the names. If nothing fits, the narrowest there are."""
    indices = range(len(table.headers))
    foldings = [[_column(table, k, folding, typeset) for k in indices] for folding in range(_FOLDED_CELLS + 1)]
    starts = [k for k in indices[table.names :] if not table.headers[k].endswith(_BESIDE_THE_LAST)]
    for count in range(1, len(starts) + 2):
        step = math.ceil(len(starts) / count) or 1
        cuts = [table.names, *starts[step::step], len(indices)]
        for columns in foldings:
            parts = [columns[: table.names] + columns[start:end] for start, end in pairwise(cuts)]
            if width_of(parts) <= room:
                return parts
    return parts
