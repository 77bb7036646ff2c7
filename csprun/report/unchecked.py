"""Warnings of columns that nothing checks. One that loses solutions is fast, and only another's run can show it."""

from collections.abc import Iterator, Sequence

from csprun.common.text import counted
from csprun.records.record import Record
from csprun.records.status import SAT
from csprun.records.vote import tree_key
from csprun.report.columns import built_in, has_built_in_parts
from csprun.report.evidence import Evidence
from csprun.report.grid import ResultGrid, Row
from csprun.report.turns.paired import PairedComparison


def _needs_nodes_checked(run: Record) -> bool:
    """A user's GAC algorithm must walk the tree of a built-in one."""
    return not run.outside and not built_in(run) and not run.consistency


def _needs_answer_checked(run: Record) -> bool:
    if run.outside:
        return False
    if has_built_in_parts(run):  # the checker is enough for a solution
        return bool(run.consistency) and (run.status != SAT or run.count)
    return True


def _line(label: str, alone: int, answers: int, cause: str) -> str:
    return (
        f"Nothing cross-checks {label} on {alone} of {counted(answers, 'instance')} that it answered, because {cause}."
    )


def _unconfirmed(label: str, answers: Sequence[Record], evidence: Evidence) -> Iterator[str]:
    if alone := sum(_needs_answer_checked(run) and not evidence.is_confirmed(run) for run in answers):
        cause = "no built-in GAC algorithm answered them under a built-in search and encoding"
        yield _line(label, alone, len(answers), f"{cause}, so lost solutions would go unseen")


def in_grid(grid: ResultGrid) -> Iterator[str]:
    for column in grid.columns:
        answers = [run for row in grid.rows for run in grid.at(row, column).answers[:1]]
        if alone := sum(_needs_nodes_checked(run) and not grid.evidence.references(run) for run in answers):
            where = "on the same tree" if column.tree else f"under {column.search}"
            yield _line(column.label, alone, len(answers), f"no built-in algorithm answered them {where}")
        else:
            yield from _unconfirmed(column.label, answers, grid.evidence)


def in_pairs(pairs: Sequence[PairedComparison], evidence: Evidence) -> Iterator[str]:
    runs = [(row, run) for pair in pairs for row, run in pair.runs()]
    checked = {(run.compared, tree_key(run)) for _, run in runs if built_in(run)}
    alone = dict.fromkeys(
        run.alg
        for _, run in runs
        if _needs_nodes_checked(run) and (run.compared, tree_key(run)) not in checked and not evidence.references(run)
    )
    if alone:
        yield f"No built-in algorithm cross-checks {', '.join(alone)}, so a fault that they share would go unseen."
    answers: dict[str, dict[Row, Record]] = {}
    for row, run in runs:
        if run.answered and run.alg not in alone:
            answers.setdefault(run.alg, {})[row] = run
    for name, own in answers.items():
        yield from _unconfirmed(name, list(own.values()), evidence)
