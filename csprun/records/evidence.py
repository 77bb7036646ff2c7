"""Checks runs against each other, including runs that are no longer current."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

from csprun.records.catalogue import ENCODINGS
from csprun.records.current import Current
from csprun.records.folder import Results
from csprun.records.record import Configuration, Record, name_and_parameters
from csprun.records.status import OPTIMUM, UNSAT, WRONG
from csprun.records.vote import TreeKey, built_in, leading_trees, tree_key

Tree = tuple[TreeKey, int, bool]
"""What shapes the tree, the seed, and whether the search counts all solutions."""
SameTree = list[tuple[str, Record]]
"""Runs that should have the same nodes, each with its column's label."""


def _content(run: Record) -> str:
    return run.sha256 or f"{run.series}/{run.instance}"


def signed_cost(run: Record) -> int:
    """The cost of its solution, negated when maximizing, so that lower is always better."""
    return (run.objective or 0) * (-1 if run.sense == "maximize" else 1)


def tree_of(run: Record) -> Tree | None:
    """Runs on one instance that agree in this must agree in their nodes. None if its nodes cannot be compared."""
    # Old records have no target. When they were made, each algorithm had its own tree under dom-wdeg.
    is_own_tree = run.search == "dom-wdeg" and run.target is None
    return (tree_key(run), run.seed, run.count) if run.answered and not run.outside and not is_own_tree else None


def has_users_encoding(column: Configuration) -> bool:
    return column.encoding is not None and name_and_parameters(column.encoding)[0] not in ENCODINGS


def _is_reference(run: Record) -> bool:
    """Its search may be a user's, since no search can make an answer wrong."""
    return bool(built_in(run)) and not run.consistency and not has_users_encoding(run)


def _found_no_solution(run: Record) -> bool:
    """In the whole tree, which a sample also covers if it skipped nothing."""
    return run.answer == UNSAT or bool(run.sample and not run.sample["skips"] and not run.sample["is_satisfiable"])


def outvoted(runs: SameTree) -> set[str]:
    """The columns whose node count is not the trusted one. If the vote is tied, that is all of them."""
    leaders = leading_trees((run.nodes, label, built_in(run)) for label, run in runs)
    return {label for label, run in runs if leaders != [run.nodes]}


class Evidence:
    """Any record's solution counts, however old. Nodes count only from the current runs of built-in algorithms."""

    def __init__(self, folders: Sequence[Results]) -> None:
        self._best: dict[str, tuple[Record, str]] = {}
        """For each file content, the best checked solution and the column that found it."""
        for results in folders:
            where = f" in {os.path.normpath(results.folder)}" if len(folders) > 1 else ""
            for run in results.records:
                # A solution that the checker refused is WRONG, and has no objective.
                has_solution = run.objective is not None or run.answer not in (None, UNSAT)
                known = self._best.get(_content(run))
                if has_solution and (known is None or signed_cost(run) < signed_cost(known[0])):
                    self._best[_content(run)] = run, ("the scout" if run.scout and run.answer else run.alg) + where
        records = [run for results in folders for run in results.records]
        self._unsatisfiable = {_content(run) for run in records if _found_no_solution(run)} - self._best.keys()
        self._confirmed = {(_content(r), r.count) for r in records if _is_reference(r) and self.judged(r).answered}
        self._references: dict[str, list[Record]] = {}
        for results in folders:
            for run in Current.of(replace(results, asked=None)).all_runs():
                if built_in(run) and self.judged(run).answered:
                    self._references.setdefault(_content(run), []).append(run)

    def judged(self, run: Record) -> Record:
        """The run, with the status WRONG if another run's solution refutes its answer."""
        best, finder = self._best.get(_content(run), (run, ""))
        if run.status == UNSAT and finder:
            return replace(run, status=WRONG, message=f"UNSAT is refuted by a checked solution from {finder}")
        if run.status == OPTIMUM and signed_cost(best) < signed_cost(run):
            cause = f"a checked solution of cost {best.objective} from {finder}"
            return replace(run, status=WRONG, message=f"the optimum {run.objective} is refuted by {cause}")
        return run

    def references(self, run: Record) -> list[Record]:
        """The answers of built-in algorithms on the same instance, with the same tree and seed."""
        others = self._references.get(_content(run), ())
        return [other for other in others if (tree_key(other), other.seed) == (tree_key(run), run.seed)]

    def is_unsatisfiable(self, run: Record) -> bool:
        return _content(run) in self._unsatisfiable

    def is_confirmed(self, run: Record) -> bool:
        """Whether a built-in GAC column, on whichever tree, has an answer that this one is checked against."""
        return (_content(run), True) in self._confirmed or (_content(run), run.count) in self._confirmed

    def by_tree(self, runs: Iterable[tuple[str, Record]]) -> list[SameTree]:
        """Groups one instance's runs by tree. A group with no built-in algorithm also gets the runs not shown."""
        groups: dict[Tree, SameTree] = {}
        for label, run in runs:
            if tree := tree_of(run):
                groups.setdefault(tree, []).append((label, run))
        for tree, group in groups.items():
            if not any(built_in(run) for _, run in group):
                group += [(other.alg, other) for other in self.references(group[0][1]) if tree_of(other) == tree]
        return list(groups.values())
