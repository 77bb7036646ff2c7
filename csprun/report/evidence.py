"""What some runs prove about others, whichever of them a report shows."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

from csprun.records.current import Current
from csprun.records.folder import Results
from csprun.records.record import Record
from csprun.records.status import OPTIMUM, UNSAT, WRONG
from csprun.report.columns import built_in

Tree = tuple[str | None, bool]
"""The search, and whether it goes on to count."""
Walk = list[tuple[str, Record]]
"""Runs that should have the same nodes, each with its column's label."""


def _content(run: Record) -> str:
    return run.sha256 or f"{run.series}/{run.instance}"


def badness(run: Record) -> int:
    """The cost of its solution, with the sign that makes less better."""
    return (run.objective or 0) * (-1 if run.sense == "maximize" else 1)


def tree_of(run: Record) -> Tree | None:
    """Runs on one instance that agree in this must agree in their nodes. None if its nodes say nothing."""
    # In release 1, whose records name no target, each algorithm had its own tree under dom-wdeg.
    is_own_tree = run.search == "dom-wdeg" and run.target is None
    return (run.search, run.count) if run.answered and not run.outside and not is_own_tree else None


def strays(walk: Walk) -> set[str]:
    """The columns that part from the count with most built-in algorithms, then most columns. In a tie, all."""

    def support(nodes: int | None) -> tuple[int, int]:
        camp = [(label, run) for label, run in walk if run.nodes == nodes]
        return len({built_in(run) for _, run in camp} - {None}), len({label for label, _ in camp})

    supports = {nodes: support(nodes) for nodes in {run.nodes for _, run in walk}}
    leaders = [nodes for nodes in supports if supports[nodes] == max(supports.values())]
    return {label for label, run in walk if leaders != [run.nodes]}


class Evidence:
    """Any record's solution counts, however old. Nodes count only from the current runs of built-in algorithms."""

    def __init__(self, folders: Sequence[Results]) -> None:
        self._best: dict[str, tuple[Record, str]] = {}
        """For each content, the best checked solution and who found it."""
        for results in folders:
            where = f" in {os.path.normpath(results.folder)}" * (len(folders) > 1)
            for run in results.records:
                # A solution that the checker refused is WRONG, and has no objective.
                has_solution = run.objective is not None or (run.answered and run.status != UNSAT)
                known = self._best.get(_content(run))
                if has_solution and (known is None or badness(run) < badness(known[0])):
                    self._best[_content(run)] = run, run.alg + where
        self._references: dict[str, list[Record]] = {}
        for results in folders:
            for run in Current.of(replace(results, asked=None)).all_runs():
                if built_in(run) and self.judged(run).answered:
                    self._references.setdefault(_content(run), []).append(run)

    def judged(self, run: Record) -> Record:
        """The run as a report takes it."""
        best, finder = self._best.get(_content(run), (run, ""))
        if run.status == UNSAT and finder:
            return replace(run, status=WRONG, message=f"UNSAT is refuted by a checked solution from {finder}")
        if run.status == OPTIMUM and badness(best) < badness(run):
            cause = f"a checked solution of cost {best.objective} from {finder}"
            return replace(run, status=WRONG, message=f"the optimum {run.objective} is refuted by {cause}")
        return run

    def references(self, run: Record) -> list[Record]:
        """The answers of built-in algorithms on the same instance under the same search."""
        return [other for other in self._references.get(_content(run), ()) if other.search == run.search]

    def walks(self, runs: Iterable[tuple[str, Record]]) -> list[Walk]:
        """One instance's runs by their tree. Where no built-in algorithm is among them, the hidden ones join."""
        walks: dict[Tree, Walk] = {}
        for label, run in runs:
            if tree := tree_of(run):
                walks.setdefault(tree, []).append((label, run))
        for tree, walk in walks.items():
            if not any(built_in(run) for _, run in walk):
                walk += [(other.alg, other) for other in self.references(walk[0][1]) if tree_of(other) == tree]
        return list(walks.values())
