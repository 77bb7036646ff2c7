"""The same problem in the few forms of XCSP3 that other solvers all read correctly.

XCSP 2 allows much that they crash on or misread: empty tables, a variable twice in a scope, integers among
variables, an index that starts at 1. A constraint that has none of these keeps its form, so that it is timed as it is.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from csprun.model import constraints as kinds
from csprun.model.constraints import Values, merged
from csprun.model.evaluation import COMPARISONS, value_of
from csprun.model.globals import Cumulative
from csprun.model.instance import Instance
from csprun.model.terms import Expression, Operator, Term, Variable, apply, nodes_of, renumbered, variables_in
from csprun.xcsp.portable_expressions import portable_test

_MOST_TUPLES = 100_000
"""The largest table that is written in place of an expression or a starred table."""
_ORIGIN = kinds.Origin("extension")
Constraints = Iterator[kinds.Constraint]
Rows = np.typing.NDArray[Any]


def portable(instance: Instance) -> Instance:
    """Rewrite an XCSP 2 instance. Any new variables come last, and the original ones determine their values."""
    return _Rewriter(instance).rewritten()


def _constrained(instance: Instance) -> set[int]:
    return set(variables_in(term for constraint in instance.constraints for term in constraint.all_terms()))


def _within_domains(relation: kinds.Relation, rows: Rows, domains: Sequence[Values]) -> Rows:
    """The rows that lie within the domains."""
    fits = [np.isin(column, domain) | (column == relation.star) for column, domain in zip(rows.T, domains, strict=True)]
    return rows[np.logical_and.reduce(fits)]


class _Rewriter:
    def __init__(self, instance: Instance) -> None:
        self._original = instance
        self._copy = replace(
            instance, format="XCSP3", names=[*instance.names], domains=[*instance.domains], constraints=[]
        )
        self._known: dict[object, Any] = {}
        names = (f"extra{k}" for k in itertools.count())
        self._new_names = (name for name in names if name not in instance.variables)

    def rewritten(self) -> Instance:
        rewriters: dict[type[kinds.Constraint], Callable[[Any], Constraints]] = {
            kinds.Extension: self._extension,
            kinds.Intension: self._intension,
            kinds.AllDifferent: self._all_different,
            kinds.Sum: self._sum,
            kinds.Element: self._element,
            Cumulative: self._cumulative,
        }
        written = self._copy.constraints
        for constraint in self._original.constraints:
            if type(constraint) not in rewriters:
                raise NotImplementedError(f"no portable form for {type(constraint).__name__}")
            written += rewriters[type(constraint)](constraint)
        needed, used = _constrained(self._original), _constrained(self._copy)
        # Solvers give no value to a variable in no constraint, and crash if that leaves none.
        left_out = sorted(needed - used) if needed or used else [0]
        written += [self._whole_domain(x, supports=True) for x in left_out]
        return self._copy

    def _once(self, key: object, make: Callable[[], Any]) -> Any:
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]

    def _domains(self, terms: Sequence[Term]) -> list[Values]:
        return [self._copy.domains[x.index] for x in terms if isinstance(x, Variable)]

    def _new_variable(self, domain: Values) -> Variable:
        self._copy.names.append(next(self._new_names))
        self._copy.domains.append(domain)
        return Variable(len(self._copy.names) - 1)

    def _variable_for(self, term: Term) -> Term:
        return self._new_variable(np.array([term])) if isinstance(term, int) else term

    def _whole_domain(self, x: int, supports: bool) -> kinds.Constraint:
        ranges = merged(tuple((value, value) for value in self._copy.domains[x].tolist()))
        return kinds.Membership(_ORIGIN, (Variable(x),), ranges, supports)

    def _fail_unless(self, is_true: object, constraint: kinds.Constraint) -> Constraints:
        """Replace a constraint whose truth is known: by nothing if true, and by an unsatisfiable one if false."""
        if not is_true:
            yield self._whole_domain(next(iter(variables_in(constraint.all_terms())), 0), supports=False)

    def _extension(self, constraint: kinds.Extension) -> Constraints:
        scope, domains = tuple(dict.fromkeys(constraint.terms)), self._domains(constraint.terms)
        places = {x: i for i, x in enumerate(scope)}
        columns = tuple(places[x] for x in constraint.terms)
        key = (constraint.relation, columns, *map(id, domains))
        relation = self._once(key, lambda: _cleaned(constraint.relation, columns, domains))
        if len(relation.tuples) or not relation.supports:
            yield kinds.Extension(constraint.origin, scope, relation)
        else:
            yield from self._fail_unless(False, constraint)

    def _intension(self, constraint: kinds.Intension) -> Constraints:
        *operands, root = nodes_of(constraint.terms[0])
        leaves = tuple(node for node in operands if not isinstance(node, Operator))
        if len(operands) == len(leaves) > 2 and root == Operator("ne", len(leaves)):
            yield from self._all_different(kinds.AllDifferent(constraint.origin, leaves))
            return
        term = portable_test(constraint.terms[0], self._copy.domains)
        scope = tuple(map(Variable, variables_in([term])))
        domains = self._domains(scope)
        if not scope:
            yield from self._fail_unless(term, constraint)
        elif term == constraint.terms[0] or math.prod(map(len, domains)) > _MOST_TUPLES:
            yield kinds.Intension(constraint.origin, (term,))
        else:
            shape = Expression(renumbered(term)[0])
            relation = self._once((shape, *map(id, domains)), lambda: _tabulated(shape, domains))
            yield from self._extension(kinds.Extension(constraint.origin, scope, relation))

    def _all_different(self, constraint: kinds.AllDifferent) -> Constraints:
        yield from self._fail_unless(len(set(constraint.terms)) == len(constraint.terms), constraint)
        scope = tuple(map(Variable, variables_in(constraint.terms)))
        if taken := merged(tuple((term, term) for term in constraint.terms if isinstance(term, int))):
            yield from (kinds.Membership(_ORIGIN, (x,), taken, supports=False) for x in scope)
        if 2 < len(scope) <= 4:
            domains = self._domains(scope)
            values = np.unique(np.concatenate([domain[:5] for domain in domains])).tolist()
            if min(map(len, domains)) < len(values) == len(scope):
                # ACE makes this table itself, but crashes on the tuples that are outside a domain.
                permutations = kinds.Relation(np.array(list(itertools.permutations(values))), supports=True)
                yield from self._extension(kinds.Extension(constraint.origin, scope, permutations))
                return
        if len(scope) > 1:
            yield kinds.AllDifferent(constraint.origin, scope)

    def _sum(self, constraint: kinds.Sum) -> Constraints:
        weights, limit, operator = Counter[Term](), 0, constraint.condition.operator
        for a, x in (*zip(constraint.coefficients, constraint.terms, strict=True), (-1, constraint.condition.operand)):
            if isinstance(a, int) and isinstance(x, int):
                limit -= a * x
            elif isinstance(a, int):
                weights[x] += a
            elif isinstance(x, int):
                weights[a] += x
            else:
                weights[apply("mul", a, x)] += 1
        if terms := tuple(x for x, weight in weights.items() if weight):
            yield kinds.Sum(
                constraint.origin, terms, tuple(weights[x] for x in terms), kinds.Condition(operator, limit)
            )
        else:
            yield from self._fail_unless(COMPARISONS[operator](0, limit), constraint)

    def _element(self, constraint: kinds.Element) -> Constraints:
        """Its index becomes a new variable with just the list's positions, and each term a variable of its own."""
        positions, terms = np.arange(len(constraint.terms)), dict[Term, None]()
        index = self._new_variable(positions)
        link = kinds.Relation(np.column_stack([positions + constraint.start, positions]), supports=True)
        yield from self._extension(kinds.Extension(_ORIGIN, (self._variable_for(constraint.index), index), link))
        for term in map(self._variable_for, (*constraint.terms, constraint.condition.operand)):
            if term in terms:
                original, term = term, self._new_variable(self._domains([term])[0])
                yield kinds.Intension(constraint.origin, (apply("eq", original, term),))
            terms[term] = None
        *items, value = terms
        yield kinds.Element(constraint.origin, tuple(items), index, 0, kinds.Condition("eq", value))

    def _cumulative(self, constraint: Cumulative) -> Constraints:
        """Make each list all integers or all variables, with no variable twice. Ends become separate constraints."""
        origin, lists, used = constraint.origin, list[tuple[Term, ...]](), set[Term]()
        for start, length, end in zip(constraint.terms, constraint.lengths, constraint.ends, strict=False):
            yield from self._intension(kinds.Intension(origin, (apply("eq", apply("add", start, length), end),)))
        for terms in (constraint.terms, constraint.lengths, constraint.heights, (constraint.condition.operand,)):
            plain, takes_integers = list[Term](), bool(lists) and all(isinstance(term, int) for term in terms)
            for term in terms:
                if isinstance(term, Expression) or term in used:
                    plain.append(self._new_variable(self._span(term)))
                    yield from self._intension(kinds.Intension(origin, (apply("eq", plain[-1], term),)))
                else:
                    plain.append(term if takes_integers else self._variable_for(term))
                if isinstance(term, Variable):
                    used.add(term)
            lists.append(tuple(plain))
        origins = lists[0]
        first = min(int(domain[0]) for domain in self._domains(origins))
        if first < 0:  # other solvers assume that time starts at 0
            origins = tuple(self._new_variable(domain - first) for domain in self._domains(origins))
            for x, y in zip(origins, lists[0], strict=True):
                yield kinds.Intension(origin, (apply("eq", x, apply("add", y, -first)),))
        yield Cumulative(origin, origins, lists[1], lists[2], (), kinds.Condition("le", lists[3][0]))

    def _span(self, term: Term) -> Values:
        """The values of a variable, or a range that holds those of a difference."""
        if isinstance(term, Variable):
            return self._copy.domains[term.index]
        a, b = (self._span(x) if isinstance(x, Variable) else np.array([x]) for x in nodes_of(term)[:2])
        return self._copy.domain_from(((int(a[0]) - int(b[-1]), int(a[-1]) - int(b[0])),), "cumulative")


def _cleaned(relation: kinds.Relation, columns: Sequence[int], domains: Sequence[Values]) -> kinds.Relation:
    """The relation with one column for each variable and no stars.

    Supports that all lie outside the domains are dropped. A relation that needs no change is returned as it is,
    so that it stays shared.
    """
    rows, firsts = relation.tuples, np.unique(columns, return_index=True)[1]
    is_narrow = rows.itemsize < 8 or np.abs(rows).max(initial=0) < 1 << 31
    is_plain = is_narrow and not relation.starred and len(firsts) == len(columns)
    if is_plain and len(_within_domains(relation, rows[:100], domains)):
        return relation
    rows = _within_domains(relation, rows, domains)
    if is_plain and (len(rows) or not relation.supports):
        return relation
    if relation.starred:
        if np.where(rows == relation.star, [float(len(d)) for d in domains], 1).prod(axis=1).sum() > _MOST_TUPLES:
            return relation
        choices = ([d if v == relation.star else [v] for v, d in zip(row, domains, strict=True)] for row in rows)
        listed = [row for choice in choices for row in itertools.product(*choice)]
        rows = np.array(listed, np.int64).reshape(-1, len(columns))
    rows = rows[(rows == rows[:, firsts[list(columns)]]).all(axis=1)]
    return kinds.Relation(np.unique(rows[:, firsts], axis=0), relation.supports)


def _tabulated(term: Term, domains: Sequence[Values]) -> kinds.Relation:
    rows = [row for row in itertools.product(*(domain.tolist() for domain in domains)) if value_of(term, row)]
    return kinds.Relation(np.array(rows, np.int64).reshape(-1, len(domains)), supports=True)
