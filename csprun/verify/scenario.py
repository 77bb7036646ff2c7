"""A small instance, and a walk through it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from csprun.engine.structures.table import STAR, Table
from csprun.model.constraints import AllDifferent, Condition, Extension, Intension, Origin, Relation
from csprun.model.globals import Hybrid, HybridRelation
from csprun.model.instance import Instance
from csprun.model.objective import Objective
from csprun.model.terms import Variable, apply

Cell = int | tuple[int, ...] | None
"""A value, a set of values, or None for a star."""
Row = tuple[Cell, ...]
Other = tuple[str, tuple[int, ...]]
"""A constraint that is no table: "allDifferent" or a comparison such as "le", and its scope."""


def values_in(cell: int | tuple[int, ...]) -> tuple[int, ...]:
    return cell if isinstance(cell, tuple) else (cell,)


def rows_of(table: Table) -> tuple[Row, ...]:
    cells: dict[int, Cell] = {STAR: None}
    for key, ranges in table.sets.items():
        cells[key] = tuple(a for low, high in ranges for a in range(low, high + 1))
    return tuple(tuple(cells.get(a, a) for a in row) for row in table.tuples.tolist())


def has_sets(rows: Sequence[Row]) -> bool:
    return any(isinstance(cell, tuple) for row in rows for cell in row)


def _relation(rows: Sequence[Row], arity: int, supports: bool) -> Any:
    def condition(cell: Cell) -> Condition | None:
        return None if cell is None else Condition("in", ranges=tuple((a, a) for a in values_in(cell)))

    if has_sets(rows):
        return HybridRelation(tuple(tuple(map(condition, row)) for row in rows), supports)
    tuples = np.array([[np.iinfo(np.int32).min if a is None else a for a in row] for row in rows], np.int32)
    return Relation(tuples.reshape(-1, arity), supports, any(None in row for row in rows))


@dataclass(frozen=True)
class Step:
    """`decide` opens a level and assigns; `restrict` opens one and removes; `remove` stays on the current level.

    A step that would empty a domain, or that names no present value, is skipped. One whose propagation
    fails is followed by a backtrack.
    """

    action: Literal["decide", "restrict", "remove", "backtrack"]
    literals: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True)
class Scenario:
    """One test case. `x` has the values 0 to `sizes[x]` - 1. A constraint is a scope and the number of its table."""

    sizes: tuple[int, ...]
    tables: tuple[tuple[Row, ...], ...]
    constraints: tuple[tuple[tuple[int, ...], int], ...]
    steps: tuple[Step, ...] = ()
    conflicts: frozenset[int] = frozenset()
    """The numbers of the tables that list what is forbidden. For a propagator they have no stars."""
    is_searched: bool = False
    """Whether a propagator is also tested in whole searches of it."""

    # The rest is only for searches and encodings, whose scopes may also hold a variable twice.
    values: tuple[tuple[int, ...], ...] = ()
    """If given, `x` has the first `sizes[x]` of `values[x]`."""
    others: tuple[Other, ...] = ()
    costs: tuple[int, ...] = ()
    """The coefficient of each variable in the objective."""
    sense: str = "minimize"
    given: Instance | None = None
    """An instance from a file, which stands for all of the above, and is not shrunk."""

    def domain(self, x: int) -> Sequence[int]:
        return self.values[x][: self.sizes[x]] if self.values else range(self.sizes[x])

    @property
    def cells(self) -> int:
        return sum(len(self.tables[number]) * len(scope) for scope, number in self.constraints)

    def unshared(self) -> "Scenario":
        """With a copy of its table for each constraint."""
        numbers = [number for _, number in self.constraints]
        return replace(
            self,
            tables=tuple(self.tables[number] for number in numbers),
            constraints=tuple((scope, k) for k, (scope, _) in enumerate(self.constraints)),
            conflicts=frozenset(k for k, number in enumerate(numbers) if number in self.conflicts),
        )

    def without_undone_steps(self) -> "Scenario":
        steps: list[Step] = []
        for step in self.steps:
            if step.action != "backtrack":
                steps.append(step)
            else:
                while steps and steps.pop().action == "remove":
                    pass
        return replace(self, steps=tuple(steps))

    def instance(self) -> Instance:
        if self.given:
            return self.given
        instance, relations = Instance("scenario"), {}
        for x, size in enumerate(self.sizes):
            ranges = tuple((a, a) for a in self.domain(x)) if self.values else ((0, size - 1),)
            instance.declare(f"x{x}", instance.domain_from(ranges, f"x{x}"))
        for scope, number in self.constraints:
            if number not in relations:
                relations[number] = _relation(self.tables[number], len(scope), number not in self.conflicts)
            form = Extension if isinstance(relations[number], Relation) else Hybrid
            instance.constraints.append(form(Origin("extension"), tuple(map(Variable, scope)), relations[number]))
        for kind, scope in self.others:
            terms = tuple(map(Variable, scope))
            if kind == "allDifferent":
                instance.constraints.append(AllDifferent(Origin(kind), terms))
            else:
                instance.constraints.append(Intension(Origin("intension"), (apply(kind, *terms),)))
        if products := tuple(apply("mul", Variable(x), cost) for x, cost in enumerate(self.costs) if cost):
            instance.objective = Objective(Origin(self.sense), "sum", products)
        return instance
