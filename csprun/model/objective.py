"""What an instance minimises or maximises."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import cast

from csprun.model.constraints import Origin
from csprun.model.evaluation import value_of
from csprun.model.terms import Term

AGGREGATES: dict[str, Callable[[list[int]], int]] = {
    "sum": sum,
    "product": math.prod,
    "minimum": min,
    "maximum": max,
    "nValues": lambda values: len(set(values)),
}


@dataclass(frozen=True, slots=True, repr=False)
class Objective:
    """The origin's kind is `minimize` or `maximize`. A lone expression is a sum of one term."""

    origin: Origin
    aggregate: str
    terms: tuple[Term, ...]
    """With their coefficients multiplied in."""

    @property
    def sense(self) -> str:
        return self.origin.kind

    def cost(self, values: Sequence[int]) -> int | None:
        """The plain definition, for the checker. None if a term has no value."""
        known = [value_of(term, values) for term in self.terms]
        return None if None in known else AGGREGATES[self.aggregate](cast(list[int], known))
