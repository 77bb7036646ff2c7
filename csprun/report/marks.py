"""Words added to a cell whose figure rests on a doubtful run."""

from collections.abc import Sequence
from dataclasses import replace

from csprun.report.grid import Outcome
from csprun.report.sheet import BLANK, Cell, Mark

_STRAY = Mark("nodes differ", "rests on a run whose nodes part from the others', so it may be wrong")
_FLAGGED = Mark("then crashed", "rests on a run that answered and then crashed")


def with_marks(cell: Cell, outcomes: Sequence[Outcome]) -> Cell:
    marks = [_STRAY] * any(outcome.is_stray for outcome in outcomes)
    marks += [_FLAGGED] * any(run.flag for outcome in outcomes for run in outcome.answers)
    if not marks or cell is BLANK:
        return cell
    return replace(cell, text=f"{cell.text} ({', '.join(mark.words for mark in marks)})", marks=tuple(marks))
