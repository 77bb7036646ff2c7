"""A table that any format can draw."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Mark:
    """Words in a cell's text that qualify its figure. Without a meaning, the table's own notes explain them."""

    words: str
    meaning: str = ""


@dataclass(frozen=True)
class Cell:
    """`number` is what the text shows, unrounded, where it shows one."""

    text: str
    number: float | None = None
    best: bool = False
    marks: tuple[Mark, ...] = ()
    link: Path | None = None
    tail: str = ""
    """The end of the text, after the figure. A format may set it apart, so that the figures line up."""


BLANK = Cell("-")


@dataclass(frozen=True)
class Legend:
    """A note on the best cells. Each format inserts how it shows them, such as "in bold", between the halves."""

    before: str
    after: str
    explains_absence: bool = False
    """Whether it is shown even if no cell is the best."""


@dataclass
class ReportTable:
    key: str
    title: str
    headers: list[str]
    rows: list[list[Cell]] = field(default_factory=list)
    notes: list[str | Legend] = field(default_factory=list)
    names: int = 1
    """How many columns at the left hold names; the others hold figures."""
    csv_columns: Sequence[tuple[str, Sequence[object]]] = ()
    """Further headers, each with a value for every row. They say in CSV what the other formats say beside a figure."""
    footer: list[Cell] = field(default_factory=list)
    """A last row that sums up the others. CSV leaves it out."""
    has_stacked_headers: bool = False
    """Whether the last word of each header is better on a line of its own, as the table would be very wide."""
    variant: str = ""
    """Tells apart the tables that one key can give."""
    among_others: "list[ReportTable] | None" = None
    """What a reader gets in its place when there are other tables, if it would repeat them.

    A table without headers is drawn as its title and its notes.
    """

    @property
    def all_rows(self) -> list[list[Cell]]:
        return [*self.rows, self.footer] if self.footer else self.rows

    @property
    def heading(self) -> str:
        return f"Table {self.key}. {self.title}" if self.key.isdigit() else self.title

    def header_lines(self, header: str) -> list[str]:
        return header.rsplit(" ", 1) if self.has_stacked_headers else [header]

    def sentences(self, best: str | None) -> list[str]:
        """The notes, for a format in which the best cells are, say, "in bold", or are not shown at all."""
        has_best = any(cell.best for row in self.all_rows for cell in row)
        kept = [note for note in self.notes if isinstance(note, str) or (best and (has_best or note.explains_absence))]
        notes = [note if isinstance(note, str) else f"{note.before} {best}{note.after}" for note in kept]
        marks = dict.fromkeys(mark for row in self.rows for cell in row for mark in cell.marks)
        return notes + [f"A figure with ({mark.words}) {mark.meaning}." for mark in marks if mark.meaning]


def integer_cell(value: int | None) -> Cell:
    return BLANK if value is None else Cell(f"{value:,}", value)


def decimal_cell(value: float | None, places: int) -> Cell:
    return BLANK if value is None else Cell(f"{value:.{places}f}", value)
