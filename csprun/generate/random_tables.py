"""Random tables on random scopes."""

from dataclasses import dataclass

import numpy as np

from csprun.errors import UsageError
from csprun.generate.building import add_array, add_tables
from csprun.generate.draws import Draws, Numbers, digits
from csprun.model import limits
from csprun.model.instance import Instance


@dataclass(frozen=True)
class RandomTables:
    """Each table allows exactly `allowed` tuples. If `forced`, they include those of one hidden solution."""

    arity: int
    variables: int
    values: int
    constraints: int
    allowed: int
    forced: bool = False
    shared: bool = False
    """All the constraints have one table."""

    def __post_init__(self) -> None:
        if self.forced and self.allowed == 0:
            raise UsageError("the tightness forbids every tuple, so no solution can be forced")
        size = self.written * self.arity * (len(str(self.values - 1)) + 1) * (1 if self.shared else self.constraints)
        if size + self.constraints * (60 + 5 * self.arity) > limits.FILE_BYTES:
            raise UsageError(
                f"these parameters give more than {limits.FILE_BYTES // 10**6:,} MB of XML, the limit of a file"
            )

    @property
    def forbidden(self) -> int:
        return self.values**self.arity - self.allowed

    @property
    def written(self) -> int:
        """Supports or conflicts, whichever are fewer."""
        return min(self.allowed, self.forbidden)

    def __str__(self) -> str:
        shared = " in one shared table" if self.shared else ""
        forced = ", a hidden solution" if self.forced else ""
        return (
            f"arity {self.arity}, {self.variables} variables, {self.values} values, {self.constraints} constraints, "
            f"{self.allowed} allowed tuples{shared}{forced}"
        )

    def build(self, draws: Draws) -> Instance:
        instance, supports = Instance(), self.allowed <= self.forbidden
        x = add_array(instance, "x", (self.variables,), 0, self.values - 1)
        hidden = draws.below(self.values, self.variables)
        scopes = draws.scopes(self.variables, self.arity, self.constraints)
        for group in [scopes] if self.shared else [[scope] for scope in scopes]:
            rows = self._rows(draws, hidden[list(group[0])], supports)
            add_tables(instance, [[x[k] for k in scope] for scope in group], rows, supports)
        return instance

    def _rows(self, draws: Draws, solution: Numbers, supports: bool) -> Numbers:
        rows = draws.tuples(self.values, self.arity, self.written)
        while self.forced and (rows == solution).all(axis=1).any() != supports:
            if supports:
                rows[draws.below(len(rows), 1)] = solution
                rows = rows[np.lexsort(rows.T[::-1])]
            else:
                rows = draws.tuples(self.values, self.arity, self.written)
        return rows


@dataclass(frozen=True)
class RandomDiagrams:
    """Each table is a random diagram, grown depth first and written out as tuples.

    Once a level has `least_width` nodes, a new one is, with probability `sharing`, one of those; thinner diagrams
    fail at the root. A last arc is there with probability one half.
    """

    arity: int
    variables: int
    values: int
    constraints: int
    sharing: float
    least_width: int

    def __str__(self) -> str:
        return (
            f"arity {self.arity}, {self.variables} variables, {self.values} values, {self.constraints} constraints, "
            f"about half of the tuples allowed, sub-diagrams reused with probability {self.sharing} "
            f"once a level has {self.least_width}"
        )

    def build(self, draws: Draws) -> Instance:
        instance = Instance()
        x = add_array(instance, "x", (self.variables,), 0, self.values - 1)
        for scope in draws.scopes(self.variables, self.arity, self.constraints):
            allowed = self._node(draws, [[] for _ in range(self.arity)], 0)
            add_tables(instance, [[x[k] for k in scope]], digits(np.flatnonzero(allowed), self.values, self.arity))
        return instance

    def _node(
        self, draws: Draws, levels: list[list[np.typing.NDArray[np.bool_]]], level: int
    ) -> np.typing.NDArray[np.bool_]:
        """Which suffixes the node allows, in order."""
        known = levels[level]
        if len(known) >= self.least_width and draws.chances(self.sharing, 1)[0]:
            return known[draws.below(len(known), 1)[0]]
        if level == self.arity - 1:
            known.append(draws.chances(0.5, self.values))
        else:
            known.append(np.concatenate([self._node(draws, levels, level + 1) for _ in range(self.values)]))
        return known[-1]
