"""A table that any format can draw."""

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


BLANK = Cell("-")


@dataclass(frozen=True)
class Legend:
    """A note on the best cells. Each format inserts how it shows them, such as "in bold", between the halves."""

    before: str
    after: str


@dataclass
class ReportTable:
    key: str
    title: str
    headers: list[str]
    rows: list[list[Cell]] = field(default_factory=list)
    notes: list[str | Legend] = field(default_factory=list)
    names: int = 1
    """How many columns at the left hold names; the others hold figures."""
    csv_columns: list[tuple[str, list[str]]] = field(default_factory=list)
    """Further headers, each with a text for every row. They say in CSV what the other formats say beside a figure."""

    @property
    def heading(self) -> str:
        return f"Table {self.key}. {self.title}" if self.key.isdigit() else self.title

    def sentences(self, best: str | None) -> list[str]:
        """The notes, for a format in which the best cells are, say, "in bold", or are not shown at all."""
        kept = [note for note in self.notes if best or isinstance(note, str)]
        notes = [note if isinstance(note, str) else f"{note.before} {best}{note.after}" for note in kept]
        marks = dict.fromkeys(mark for row in self.rows for cell in row for mark in cell.marks)
        return notes + [f"A figure with ({mark.words}) {mark.meaning}." for mark in marks if mark.meaning]


def integer_cell(value: int | None) -> Cell:
    return BLANK if value is None else Cell(f"{value:,}", value)


def decimal_cell(value: float | None, places: int) -> Cell:
    return BLANK if value is None else Cell(f"{value:.{places}f}", value)
