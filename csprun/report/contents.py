"""What a report holds. The formats know this, and nothing of where it came from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from csprun.records.record import Record
from csprun.report.sheet import Sheet

if TYPE_CHECKING:
    from csprun.report.drawing import Plot


@dataclass
class Report:
    problems: list[str]
    warnings: list[str]
    sheets: list[Sheet]
    draw: Callable[[], list["Plot"]] = list
    """Called only if plots are wanted, since Matplotlib is slow to import."""
    extent: str = ""
    """How much it covers, in a sentence or two for the top of a page."""
    is_whole: bool = False
    """Neither one table alone nor a comparison with old results. Its page shows the plots."""
    runs: list[Record] | None = None
    """What CSV gives in place of the first sheet."""
    destination: Path | None = None
    """The file that it is written to, if not standard output."""

    @cached_property
    def plots(self) -> list["Plot"]:
        return self.draw()

    @property
    def alerts(self) -> list[str]:
        return [f"PROBLEM: {line}" for line in self.problems] + [f"Warning: {line}" for line in self.warnings]

    def followed_by(self, other: "Report") -> "Report":
        """Of two tables with one key, the first stands."""
        keys = {sheet.key for sheet in self.sheets}
        return replace(
            self,
            problems=self.problems + other.problems,
            warnings=list(dict.fromkeys(self.warnings + other.warnings)),
            sheets=self.sheets + [sheet for sheet in other.sheets if sheet.key not in keys],
            draw=lambda: self.plots + other.plots,
            extent=f"{self.extent} {other.extent}",
            runs=(self.runs or []) + (other.runs or []),
        )
