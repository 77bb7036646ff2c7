"""A table that any format can draw."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Cell:
    """`number` is what the text shows, unrounded, where it shows one."""

    text: str
    number: float | None = None
    best: bool = False


BLANK = Cell("-")


@dataclass(frozen=True)
class Legend:
    """A note on the best cells. Each format says between the two halves how it shows them."""

    before: str
    after: str


@dataclass
class Sheet:
    key: str
    title: str
    headers: list[str]
    rows: list[list[Cell]] = field(default_factory=list)
    notes: list[str | Legend] = field(default_factory=list)
    names: int = 1
    """How many columns at the left hold names; the others hold figures."""

    @property
    def heading(self) -> str:
        return f"Table {self.key}. {self.title}" if self.key.isdigit() else self.title

    def sentences(self, best: str) -> list[str]:
        """The notes, for a format in which the best cells are, say, "in bold"."""
        return [note if isinstance(note, str) else f"{note.before} {best}{note.after}" for note in self.notes]


def integer_cell(value: int | None) -> Cell:
    return BLANK if value is None else Cell(f"{value:,}", value)


def decimal_cell(value: float | None, places: int) -> Cell:
    return BLANK if value is None else Cell(f"{value:.{places}f}", value)
