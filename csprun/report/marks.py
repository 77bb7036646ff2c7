"""Words added to a cell whose figure uses a doubtful run."""

from collections.abc import Sequence
from dataclasses import replace

from csprun.report.grid import Outcome
from csprun.report.statistics import SHORT_SECONDS
from csprun.report.table import BLANK, Cell, Mark

TOO_SHORT = Mark("too short", f"is a ratio of times under {SHORT_SECONDS:g} s, which cannot show which is faster")
DIFFERENT_PROPAGATORS = Mark("different propagators", "is not that of two algorithms on the same tables")
_NODES_DIFFER = Mark("nodes differ", "uses a run whose node count differs from the others', so it may be wrong")
_FLAGGED = Mark("then crashed", "uses a run that answered and then crashed")


def marks_of(outcomes: Sequence[Outcome]) -> tuple[Mark, ...]:
    marks = []
    if any(outcome.nodes_differ for outcome in outcomes):
        marks.append(_NODES_DIFFER)
    if any(run.flag for outcome in outcomes for run in outcome.answers):
        marks.append(_FLAGGED)
    return tuple(marks)


def with_marks(cell: Cell, outcomes: Sequence[Outcome]) -> Cell:
    return marked(cell, *marks_of(outcomes))


def marked(cell: Cell, *marks: Mark) -> Cell:
    if not marks or cell is BLANK:
        return cell
    return replace(cell, text=f"{cell.text} ({', '.join(mark.words for mark in marks)})", marks=cell.marks + marks)
