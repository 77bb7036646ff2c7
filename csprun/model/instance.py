"""Variables with their domains, and the constraints on them."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from csprun.errors import InputError, quoted
from csprun.model import limits
from csprun.model.constraints import Constraint, Ranges
from csprun.model.objective import Objective
from csprun.model.terms import Variable

Values = NDArray[np.int64]
Solution = dict[str, int | str]


@dataclass(eq=False, repr=False)
class Instance:
    """A constraint satisfaction problem, with an objective or without.

    `names[k]` and `domains[k]` describe variable `k`. A domain is a sorted array, and equal domains are one object.
    """

    name: str = "instance"
    path: str | None = None
    format: str = "XCSP3"
    names: list[str] = field(default_factory=list)
    domains: list[Values] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    arrays: dict[str, tuple[int, ...]] = field(default_factory=dict)
    """The shape of each XCSP3 array, whose cells are named `x[0][3]`."""
    symbols: dict[str, int] = field(default_factory=dict)
    symbolic: set[int] = field(default_factory=set)
    """The variables whose values are symbols."""
    objective: Objective | None = None
    variables: dict[str, Variable] = field(default_factory=dict, init=False)
    _known_domains: dict[Ranges, Values] = field(default_factory=dict, init=False)
    _values: int = field(default=0, init=False)
    _expanded: int = field(default=0, init=False)

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {len(self.names)} variables, {len(self.constraints)} constraints>"

    def domain_from(self, ranges: Ranges, owner: str) -> Values:
        ranges = merged(ranges)
        if ranges not in self._known_domains:
            size = sum(high - low + 1 for low, high in ranges)
            if size == 0:
                raise InputError(f"the domain of {quoted(owner)} is empty")
            if size > limits.DOMAIN_SIZE:
                raise InputError(
                    f"the domain of {quoted(owner)} has {size:,} values; the limit is {limits.DOMAIN_SIZE:,}"
                )
            if max(-ranges[0][0], ranges[-1][1]) > limits.LARGEST_VALUE:
                raise InputError(f"the domain of {quoted(owner)} has a value that does not fit in 64 bits")
            if size + self._expanded > limits.VALUES:
                raise InputError(f"with {quoted(owner)}, the domains exceed the limit of {limits.VALUES:,} values")
            self._expanded += size
            values = np.concatenate([low + np.arange(high - low + 1, dtype=np.int64) for low, high in ranges])
            values.flags.writeable = False
            self._known_domains[ranges] = values
        return self._known_domains[ranges]

    def check_size(self, owner: str, variables: int, values: int) -> None:
        if len(self.names) + variables > limits.VARIABLES:
            raise InputError(f"with {quoted(owner)}, the instance exceeds the limit of {limits.VARIABLES:,} variables")
        if self._values + values > limits.VALUES:
            raise InputError(f"with {quoted(owner)}, the domains exceed the limit of {limits.VALUES:,} values")

    def declare(self, name: str, domain: Values, symbolic: bool = False) -> Variable:
        if name in self.variables:
            raise InputError(f"{quoted(name)} is declared twice")
        self.check_size(name, 1, len(domain))
        variable = self.variables[name] = Variable(len(self.names))
        self.names.append(name)
        self.domains.append(domain)
        self._values += len(domain)
        if symbolic:
            self.symbolic.add(variable.index)
        return variable

    def named(self, values: list[int]) -> Solution:
        """A value for each variable in order, as names with integers or symbols."""
        words = list(self.symbols)
        return {name: words[values[k]] if k in self.symbolic else values[k] for k, name in enumerate(self.names)}


def merged(ranges: Ranges) -> Ranges:
    """The same values as sorted ranges that neither overlap nor touch."""
    result: list[tuple[int, int]] = []
    for low, high in sorted(ranges):
        if result and low <= result[-1][1] + 1:
            result[-1] = (result[-1][0], max(high, result[-1][1]))
        elif low <= high:
            result.append((low, high))
    return tuple(result)
