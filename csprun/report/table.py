"""A table that any format can draw, and the kinds of cell in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from csprun.report.terms import EXPLANATIONS

MOST_WORDS = 120
"""Of the notes under a table. What belongs to one column goes in its row."""


@dataclass(frozen=True)
class Cell:
    text: str
    number: float | None = None
    """What the text shows, unrounded, where it shows a figure."""
    best: bool = False
    marks: tuple[str, ...] = ()
    """The words in the text that qualify the figure. CSV gives them beside its bare number."""
    terms: tuple[str, ...] = ()
    """What the notes must explain for this cell."""
    link: Path | None = None
    tail: str = ""
    """The end of the text, after the figure. A format may set it apart, so that the figures line up."""


BLANK = Cell("-")


@dataclass
class ReportTable:
    """Without headers, it is a section of text: each of its notes is a paragraph."""

    key: str
    title: str
    headers: list[str]
    rows: list[list[Cell]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    best: str = "The best of each row is"
    """The start of the note on the best cells. Each format ends it, as with "in bold"."""
    names: int = 1
    """How many columns at the left hold names; the others hold figures."""
    csv_columns: Sequence[tuple[str, Sequence[object]]] = ()
    """Further headers, each with a value for every row. They say in CSV what the other formats say beside a figure."""
    remarks: list[Cell] = field(default_factory=list)
    """One for each row, or none. They are a last column in every format but CSV, whose headers are fixed."""
    footer: list[Cell] = field(default_factory=list)
    """A last row that sums up the others. CSV leaves it out."""
    has_stacked_headers: bool = False
    """Whether the last word of each header is better on a line of its own, as the table would be very wide."""
    variant: str = ""
    """Tells apart the tables that one key can give."""
    short_form: "list[ReportTable] | None" = None
    """Shown in place of this table in a full report, where it would repeat the others."""

    @property
    def all_rows(self) -> list[list[Cell]]:
        return [*self.rows, self.footer] if self.footer else self.rows

    @property
    def heading(self) -> str:
        return f"Table {self.key}. {self.title}" if self.key.isdigit() else self.title

    def is_text(self, k: int) -> bool:
        """Whether that column holds words, which are set to the left, and not figures."""
        return k < self.names or self.headers[k:] == ["remarks"]

    def header_lines(self, header: str) -> list[str]:
        return header.rsplit(" ", 1) if self.has_stacked_headers else [header]

    def sentences(self, best: str | None) -> list[str]:
        """The notes and the terms, for a format in which the best cells are, say, "in bold", or are not shown."""
        cells = [cell for row in (*self.all_rows, self.remarks) for cell in row]
        notes = [*self.notes, f"{self.best} {best}."] if best and any(cell.best for cell in cells) else self.notes
        used = {term for cell in cells for term in cell.terms}
        explained = [sentence for term, sentence in EXPLANATIONS.items() if term in used]
        pointer: list[str] = []
        while explained and len(" ".join([*notes, *explained, *pointer]).split()) > MOST_WORDS:
            explained, pointer = explained[:-1], ["The manual explains the other remarks."]
        return [*notes, *explained, *pointer]

    def remarks_in_words(self) -> list[str]:
        """Each after the names of its row, for a format that has no column for them."""
        rows = zip(self.rows, self.remarks, strict=False)
        named = ((", ".join(cell.text for cell in row[: self.names]), remark.text) for row, remark in rows)
        return [f"{names}: {remark}." for names, remark in named if remark]


def integer_cell(value: float | None) -> Cell:
    return BLANK if value is None else Cell(f"{round(value):,}", round(value))


def count_cell(count: float) -> Cell:
    """Of instances. A mean over seeds need not be whole."""
    return integer_cell(count) if math.isclose(count, round(count)) else decimal_cell(count, 1)


def decimal_cell(value: float | None, places: int) -> Cell:
    return BLANK if value is None else Cell(f"{value:.{places}f}", value)


def seconds_cell(seconds: float | None) -> Cell:
    return Cell("<0.001", seconds) if seconds is not None and seconds < 0.0005 else decimal_cell(seconds, 3)


def ratio_places(ratio: float, places: int = 2) -> int:
    """More places for a small ratio, so that it keeps two significant digits."""
    return max(places, 1 - math.floor(math.log10(ratio))) if ratio > 0 else places


def ratio_cell(ratio: float | None, places: int = 2) -> Cell:
    if ratio and not 1e-6 <= ratio < 1e9:  # as are the ends of a very wide interval
        return Cell(f"{ratio:.1e}", ratio)
    return BLANK if ratio is None else decimal_cell(ratio, ratio_places(ratio, places))


def marked(cell: Cell, *marks: str) -> Cell:
    """With those words in brackets after its figure."""
    if not marks or cell is BLANK:
        return cell
    text = f"{cell.text} ({', '.join(marks)})"
    return replace(cell, text=text, marks=cell.marks + marks, terms=cell.terms + marks)
