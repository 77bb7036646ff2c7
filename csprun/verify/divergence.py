"""Turns an instance into scenarios: its tables, and the steps to where a propagator first differs from STR2."""

import time
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from csprun.algorithms.str2 import Str2
from csprun.engine.domain import Domain
from csprun.engine.propagator import Propagator
from csprun.engine.search import FINISHED
from csprun.engine.structures.table import Table, TablePropagator
from csprun.errors import UsageError
from csprun.model.instance import Instance
from csprun.posting.constraints.restriction import Restriction
from csprun.posting.posting import Posting
from csprun.records.options import Limits
from csprun.records.record import Figures
from csprun.run.process.forked import Channel, Fork
from csprun.run.process.watch import Watch
from csprun.solver.solver import Solver
from csprun.verify.replay import default_solver
from csprun.verify.scenario import Scenario, Step, has_sets, rows_of

SECONDS = 30
_LIMITS = Limits(timeout=2 * SECONDS, memory_mb=float("inf"))


def tables_of(instance: Instance, algorithm: type[TablePropagator]) -> tuple[Scenario, int]:
    """The tables as the algorithm gets them, and how many other constraints are left out."""
    posted: list[tuple[list[Domain], Table]] = []

    class Collector(TablePropagator):
        accepts_stars: ClassVar[bool] = algorithm.accepts_stars
        accepts_conflicts: ClassVar[bool] = algorithm.accepts_conflicts
        accepts_sets: ClassVar[bool] = algorithm.accepts_sets
        accepts_best_form: ClassVar[bool] = algorithm.accepts_best_form

        @classmethod
        def post(cls, scope: list[Domain], table: Table) -> Propagator:
            posted.append((scope, table))
            return cls(scope, table)

    posting = Posting(instance, Collector)
    if not posted:
        raise UsageError(f"{instance.path} has no constraint that runs on a table algorithm")
    numbers = {table: number for number, table in enumerate(dict.fromkeys(table for _, table in posted))}
    tables = [rows_of(table) for table in numbers]
    constraints = [(tuple(x.variable for x in scope), numbers[table]) for scope, table in posted]
    for unary in (each for each in posting.propagators if isinstance(each, Restriction)):
        values = np.unpackbits(unary.allowed.view(np.uint8), bitorder="little").nonzero()[0]
        constraints.append(((unary.scope[0].variable,), len(tables)))
        tables.append(tuple((a,) for a in values.tolist()))
    sizes = tuple(x.capacity for x in posting.variables.domains)
    conflicts = frozenset(number for table, number in numbers.items() if not table.supports)
    return Scenario(sizes, tuple(tables), tuple(constraints), conflicts=conflicts), posting.fallbacks


def _advanced(solver: Solver, node: int) -> tuple[int, int, list[int]]:
    """Search up to that node, and return the outcome, the depth and the domain sizes there."""
    outcome, branch = solver.run(node), solver.search.branch
    return outcome, branch.depth, [solver.search.solutions] if outcome == FINISHED else [x.size for x in branch.domains]


def _diverges(scenario: Scenario, algorithm: type[TablePropagator], channel: Channel) -> bool:
    """Whether the tree differs from STR2's. Each node number is sent first, in case the propagator crashes or hangs."""
    channel.send_figures(Figures(nodes=0))
    tested, reference, node = default_solver(scenario, algorithm).link(), default_solver(scenario, Str2).link(), 0
    while (place := _advanced(reference, node)) == _advanced(tested, node):
        if place[0] == FINISHED or time.process_time() > SECONDS:
            return False
        node += 1
        channel.send_figures(Figures(nodes=node))
    return True


def _steps(scenario: Scenario, nodes: int, _channel: Channel) -> tuple[list[Step], list[Step]]:
    """The steps of the last branch, and those of the whole walk. A failed step backtracks implicitly."""
    solver, everything, last = default_solver(scenario, Str2).link(), list[Step](), list[Step]()
    levels: list[list[Step]] = [[]]
    solver.run(0)
    for node in range(1, nodes + 1):
        branch, depth = solver.search.branch, solver.search.branch.depth
        solver.run(node)
        literals = [((int(branch.variables[k]), int(branch.values[k])),) for k in range(depth + 1)]
        refuted = [Step("remove", literals[k]) for k in range(depth, branch.depth - 1, -1)]
        taken = [Step("decide", literals[depth]), *refuted]
        everything += taken
        last = [step for level in levels for step in level] + taken if node == nodes else []
        levels.append(taken[:1])
        for step in refuted:
            levels.pop()
            levels[-1].append(step)
    return last, everything


def find_divergence(scenario: Scenario, algorithm: type[TablePropagator]) -> tuple[int, list[Scenario]]:
    """The number of nodes compared with STR2 and, if the trees differ, scenarios that may show why, shortest first."""
    if any(map(has_sets, scenario.tables)) and Posting(scenario.instance(), Str2).fallbacks:
        raise UsageError("str2 cannot write out this file's tables; use `csprun bench` to check against ct-smart")
    with Fork(Watch(_LIMITS, None), partial(_diverges, scenario, algorithm)) as fork:
        fork.follow()
    nodes = fork.figures.nodes or 0
    if fork.result is False:
        return nodes, []
    with Fork(Watch(_LIMITS, None), partial(_steps, scenario, nodes)) as tracer:
        tracer.follow()
    return nodes, list(dict.fromkeys(replace(scenario, steps=tuple(steps)) for steps in tracer.result or ([],)))
