"""A small instance, and a walk through it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from csprun.model.constraints import AllDifferent, Extension, Intension, Origin, Relation
from csprun.model.instance import Instance
from csprun.model.objective import Objective
from csprun.model.terms import Variable, apply

Row = tuple[int | None, ...]
"""None is a star."""
Other = tuple[str, tuple[int, ...]]
"""A constraint that is no table: "allDifferent" or a comparison such as "le", and its scope."""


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
                rows, star = self.tables[number], np.iinfo(np.int32).min
                tuples = np.array([[star if a is None else a for a in row] for row in rows], np.int32)
                relations[number] = Relation(
                    tuples.reshape(-1, len(scope)), number not in self.conflicts, any(None in row for row in rows)
                )
            instance.constraints.append(Extension(Origin("extension"), tuple(map(Variable, scope)), relations[number]))
        for kind, scope in self.others:
            terms = tuple(map(Variable, scope))
            if kind == "allDifferent":
                instance.constraints.append(AllDifferent(Origin(kind), terms))
            else:
                instance.constraints.append(Intension(Origin("intension"), (apply(kind, *terms),)))
        if products := tuple(apply("mul", Variable(x), cost) for x, cost in enumerate(self.costs) if cost):
            instance.objective = Objective(Origin(self.sense), "sum", products)
        return instance
