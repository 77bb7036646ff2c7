"""The constraints that are not plain tables, as an encoding sees them."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from csprun.model.constraints import Constraint, Intension, Values, holds
from csprun.model.tables import Rows
from csprun.model.tabulation import satisfying, truth_of
from csprun.model.terms import renumbered, variables_in

_XCSP2_NAMES = {"alldifferent": "allDifferent", "weightedsum": "sum", "element": "element", "cumulative": "cumulative"}


class Other:
    """An item of `instance.others`: an expression, a sum, an allDifferent or any other kind."""

    def __init__(self, constraint: Constraint, domains: Sequence[Values]) -> None:
        self.constraint, written = constraint, constraint.origin.kind
        self.kind = _XCSP2_NAMES.get(written.lower(), written)
        self.scope = tuple(variables_in(constraint.all_terms()))
        self._domains = [domains[x] for x in self.scope]

    def __repr__(self) -> str:
        return f"<{self.kind} on {self.scope}>"

    def allowed(self, most: int = 1_000_000) -> Rows | None:
        """The tuples that satisfy it, in increasing order, or None if its variables have more combinations."""
        sizes = [len(domain) for domain in self._domains]
        if math.prod(sizes) > most:
            return None
        rows = satisfying(self._truth(), sizes).astype(np.int64)
        for i, domain in enumerate(self._domains):
            rows[:, i] = domain[rows[:, i]]
        return rows

    def _truth(self) -> np.typing.ArrayLike:
        """For each combination in order, whether it satisfies the constraint."""
        if isinstance(self.constraint, Intension):
            return truth_of(renumbered(self.constraint.terms[0])[0], self._domains)
        combinations = itertools.product(*(domain.tolist() for domain in self._domains))
        return [holds(self.constraint, dict(zip(self.scope, each, strict=True))) for each in combinations]
