"""Variables with their domains, and the constraints on them."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, field
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from csprun.errors import InputError, UnsupportedError, quoted
from csprun.model import limits
from csprun.model.constraints import Constraint, Extension, Ranges, Relation, Values, merged, size_of_ranges
from csprun.model.objective import Objective
from csprun.model.others import Other
from csprun.model.tables import Rows, Tables, extensions, is_plain_table, ranges_of, rows_of
from csprun.model.terms import Variable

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
    _rows: dict[Relation, Rows] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {len(self.names)} variables, {len(self.constraints)} constraints>"

    @property
    def supports(self) -> list[tuple[tuple[int, ...], Rows]]:
        """The tables of allowed tuples: positions, and a read-only array that is masked where it has stars.

        Constraints that share a table get the same array.
        """
        return [self._as_arrays(each) for each in self.constraints if _kind_of(each) == "supports"]

    @property
    def conflicts(self) -> list[tuple[tuple[int, ...], Rows]]:
        """The tables of forbidden tuples, in the form of `supports`."""
        return [self._as_arrays(each) for each in self.constraints if _kind_of(each) == "conflicts"]

    @property
    def others(self) -> list[Other]:
        """The constraints that are in neither `supports` nor `conflicts`."""
        return [Other(each, self.domains) for each in self.constraints if not is_plain_table(each)]

    def _as_arrays(self, constraint: Constraint) -> tuple[tuple[int, ...], Rows]:
        relation = cast(Extension, constraint).relation
        if relation not in self._rows:
            self._rows[relation] = rows_of(relation)
        return tuple(cast(Variable, term).index for term in constraint.terms), self._rows[relation]

    def replace(
        self,
        supports: Tables | None = None,
        conflicts: Tables | None = None,
        hidden: Iterable[int | ArrayLike] = (),
        without: Iterable[Other] = (),
    ) -> "Instance":
        """A copy with these tables in place of its own, and without those items of `others`.

        `hidden` has the domains of new variables, which come last.
        """
        new = copy(self)
        vars(new).update({key: copy(value) for key, value in vars(self).items() if key != "objective"})
        own = dict.fromkeys(self.constraints, True)
        for other in without:
            if not (isinstance(other, Other) and other.constraint in own):
                raise InputError(f"`without` takes items of this instance's `others`, and not {other!r:.60}")
            own[other.constraint] = False
        new.constraints = [each for each in self.constraints if own[each]]
        for domain in hidden:
            name = f"hidden_{len(new.names)}"
            while name in new.variables:
                name += "_"
            if size_of_ranges(ranges := merged(ranges_of(domain, name))) > limits.DOMAIN_SIZE:
                raise UnsupportedError(f"a hidden variable would exceed the limit of {limits.DOMAIN_SIZE:,} values")
            new.declare(name, new.domain_from(ranges, name))
        for kind, tables in (("supports", supports), ("conflicts", conflicts)):
            if tables is not None:
                known = [(rows, relation) for relation, rows in self._rows.items()]
                new._put_tables(kind, list(extensions(kind, tables, new.variables, known)))
        new._rows = {}
        return new

    def _put_tables(self, kind: str, tables: list[Extension]) -> None:
        """Each takes the place of an old one, so that the order of the constraints stays as far as it can."""
        remaining = iter(tables)
        placed = [next(remaining, None) if _kind_of(each) == kind else each for each in self.constraints]
        self.constraints = [*filter(None, placed), *remaining]

    def domain_from(self, ranges: Ranges, owner: str) -> Values:
        ranges = merged(ranges)
        if ranges not in self._known_domains:
            size = size_of_ranges(ranges)
            if size == 0:
                raise InputError(f"the domain of {quoted(owner)} is empty")
            if size > limits.DOMAIN_SIZE:
                raise InputError(
                    f"the domain of {quoted(owner)} has {size:,} values; the limit is {limits.DOMAIN_SIZE:,}"
                )
            if max(-ranges[0][0], ranges[-1][1]) > limits.LARGEST_VALUE:
                raise UnsupportedError(f"the domain of {quoted(owner)} has a value that does not fit in 64 bits")
            if size + self._expanded > limits.VALUES:
                raise UnsupportedError(
                    f"with {quoted(owner)}, the domains exceed the limit of {limits.VALUES:,} values"
                )
            self._expanded += size
            values = np.concatenate([low + np.arange(high - low + 1, dtype=np.int64) for low, high in ranges])
            values.flags.writeable = False
            self._known_domains[ranges] = values
        return self._known_domains[ranges]

    def check_size(self, owner: str, variables: int, values: int) -> None:
        if len(self.names) + variables > limits.VARIABLES:
            raise UnsupportedError(
                f"with {quoted(owner)}, the instance exceeds the limit of {limits.VARIABLES:,} variables"
            )
        if self._values + values > limits.VALUES:
            raise UnsupportedError(f"with {quoted(owner)}, the domains exceed the limit of {limits.VALUES:,} values")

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


def _kind_of(constraint: Constraint) -> str | None:
    if not is_plain_table(constraint):
        return None
    return "supports" if cast(Extension, constraint).relation.supports else "conflicts"
