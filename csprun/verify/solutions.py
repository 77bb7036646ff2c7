"""Every solution of a small instance, by plain backtracking that shares no code with the engine."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from csprun.model.constraints import Constraint, holds
from csprun.model.instance import Instance
from csprun.model.tables import Rows, is_plain_table
from csprun.model.terms import variables_in

MOST_ASSIGNMENTS = 100_000
Assignment = dict[int, int]


def is_small(sizes: Iterable[int]) -> bool:
    return sum(map(math.log, sizes)) <= math.log(MOST_ASSIGNMENTS + 0.5)


class _Table:
    """A set of rows is an integer, with a bit for each."""

    def __init__(self, scope: tuple[int, ...], tuples: Rows, is_allowed: bool) -> None:
        self.scope, self.is_allowed, self._all_rows = scope, is_allowed, (1 << len(tuples)) - 1
        self._rows_with: list[dict[int | None, int]] = [defaultdict(int) for _ in scope]
        for number, row in enumerate(tuples.tolist()):  # a star becomes None
            for column, value in zip(self._rows_with, row, strict=True):
                column[value] |= 1 << number

    def permits(self, given: Assignment) -> bool:
        rows = self._all_rows
        for x, column in zip(self.scope, self._rows_with, strict=True):
            if x in given:
                rows &= column[given[x]] | column[None]
            elif not self.is_allowed:
                return True
        return bool(rows) == self.is_allowed


class _Other:
    def __init__(self, constraint: Constraint) -> None:
        self._constraint, self.scope = constraint, tuple(variables_in(constraint.all_terms()))

    def permits(self, given: Assignment) -> bool:
        return any(x not in given for x in self.scope) or holds(self._constraint, given)


def solutions_of(instance: Instance, declared: int | None = None) -> set[tuple[int, ...]]:
    """The values of the first `declared` variables for which the others, which are hidden, have values too."""
    domains = [domain.tolist() for domain in instance.domains]
    visible = len(domains) if declared is None else declared
    constraints: list[_Table | _Other] = [_Table(*table, True) for table in instance.supports]
    constraints += [_Table(*table, False) for table in instance.conflicts]
    constraints += [_Other(each) for each in instance.constraints if not is_plain_table(each)]
    constraints_on = [[each for each in constraints if x in each.scope] for x in range(len(domains))]

    def permitted(x: int, values: list[int], given: Assignment) -> list[int]:
        return [a for a in values if all(each.permits(given | {x: a}) for each in constraints_on[x])]

    def can_be_completed(given: Assignment, left: dict[int, list[int]]) -> bool:
        left = {x: permitted(x, values, given) for x, values in left.items() if x not in given}
        if not left:
            return True
        x = min(left, key=lambda x: len(left[x]))
        return any(can_be_completed(given | {x: a}, left) for a in left[x])

    def extended(given: Assignment) -> Iterator[tuple[int, ...]]:
        x = len(given)
        if x < visible:
            for a in permitted(x, domains[x], given):
                yield from extended(given | {x: a})
        elif can_be_completed(given, {x: domains[x] for x in range(visible, len(domains))}):
            yield tuple(given.values())

    return set(extended({})) if all(each.permits({}) for each in constraints) else set()


def shown(names: Sequence[str], values: Sequence[int]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in zip(names, values, strict=True))
