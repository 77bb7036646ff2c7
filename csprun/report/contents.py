"""A report as data. The formats render this, and do not read the results themselves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from csprun.records.record import Record
from csprun.report.headings import Headings
from csprun.report.table import ReportTable

if TYPE_CHECKING:
    from csprun.report.plots.drawing import Plot


@dataclass(frozen=True)
class Presentation:
    """How the user wants the figures shown."""

    metric: str | None = None
    labels: Sequence[str] = ()
    tex_labels: Sequence[str] = ()
    """Both hold items like `ct=Compact-Table`."""
    width: float = 17.0
    """Of the plots, in centimetres."""


AS_IT_COMES = Presentation()


@dataclass
class Report:
    problems: list[str]
    warnings: list[str]
    tables: list[ReportTable]
    draw: Callable[[], list["Plot"]] = list
    """Called only if plots are wanted, since Matplotlib is slow to import."""
    extent: str = ""
    """How much it covers, in a sentence or two for the top of a page."""
    headings: Headings = field(default_factory=Headings)
    runs: list[Record] | None = None
    """Set in a full report, whose page has plots, and whose CSV lists these in place of a table."""
    destination: Path | None = None
    """The file that it is written to, if not standard output."""

    @cached_property
    def plots(self) -> list["Plot"]:
        return self.draw()

    @property
    def alerts(self) -> list[str]:
        return [f"PROBLEM: {line}" for line in self.problems] + [f"Warning: {line}" for line in self.warnings]
