"""Decides the status of a run, and whether its solution is kept."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from csprun.records import status
from csprun.records.record import Figures


class Termination(NamedTuple):
    """How a run's process ended, as its supervisor saw it."""

    usage: Figures
    """The time and the memory that it used."""
    stopped: Figures | None = None
    """The status and message, if it exceeded a limit or was interrupted."""
    died: Figures | None = None
    """The status and message, if the process ended before its work did."""
    has_returned: bool = False
    """Whether its work, which ends with the check of its solution, returned without an exception."""


def settle(
    reported: Figures,
    end: Termination,
    *,
    divergence: str | None = None,
    check: Callable[[Figures], Figures] | None = None,
) -> Figures:
    """The final figures of a run, from what it reported and how it ended.

    `divergence` says how its search tree differed from the trusted one in a comparison. `check` runs the checker
    on a best solution that the run did not get to check. Its result has no status if the solution is valid.
    """
    diverged = Figures(status=status.WRONG, message=divergence) if divergence else None
    cause = diverged or end.stopped or end.died or reported
    figures = replace(reported | end.usage, status=cause.status, message=cause.message, flag=cause.flag)

    if figures.status == status.WRONG:
        return replace(figures, objective=None)  # the solution stays, to show what was wrong
    if figures.answered or figures.status in ("", status.PARTIAL):
        return figures
    if figures.status not in status.CUT_SHORT or figures.objective is None:
        return figures.without_solution()
    # A limit can be noticed just as the run returns, and its status then hides the result of the run's own check.
    if end.has_returned and not end.stopped:
        return figures
    return _after_check(figures, check(figures)) if check else figures.without_solution()


def _after_check(figures: Figures, verdict: Figures) -> Figures:
    if verdict.status == status.WRONG:
        return replace(figures, status=status.WRONG, message=verdict.message, objective=None)
    if verdict.status:
        message = f"{figures.message}; its best solution could not be checked: {verdict.message}"
        return replace(figures.without_solution(), message=message)
    return figures
