"""Each kind of constraint as an element of XCSP3."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from csprun.model import constraints as kinds
from csprun.model import globals as more
from csprun.model.constraints import Condition, Constraint, Ranges
from csprun.model.terms import Operator, Term, Variable, nodes_of, variables_in

Part = tuple[str, str]
"""A child element: its tag with any attributes, and its text."""
_SIGNS = {"eq": "", "ne": "≠", "le": "≤", "ge": "≥", "lt": "\ufe64", "gt": "\ufe65"}


def ranges_text(ranges: Ranges) -> str:
    return " ".join(str(low) if low == high else f"{low}..{high}" for low, high in ranges)


def semantics(supports: bool) -> str:
    return "supports" if supports else "conflicts"


def _set(ranges: Ranges) -> str:
    return "{}..{}".format(*ranges[0]) if len(ranges) == 1 else "{" + ranges_text(ranges).replace(" ", ",") + "}"


def _bracketed(rows: Iterable[Iterable[object]]) -> str:
    return "".join(f"({','.join(map(str, row))})" for row in rows)


def _cut(terms: Sequence[Term], width: int) -> list[Sequence[Term]]:
    return [terms[start : start + width] for start in range(0, len(terms), width)]


def _tags(tag: str, *parts: Part) -> str:
    inner = "".join(f" <{name}> {text} </{name.split()[0]}>" for name, text in parts)
    return f"<{tag}>{inner} </{tag.split()[0]}>"


def _starting(tag: str, start: int) -> str:
    return f'{tag} startIndex="{start}"' if start else tag


def _excepted(ranges: Ranges) -> list[Part]:
    return [("except", ranges_text(ranges))] if ranges else []


def _hybrid_cell(cell: Condition | None) -> str:
    if cell is None:
        return "*"
    if cell.operator in ("in", "notin"):
        return ("∁" if cell.operator == "notin" else "") + _set(cell.ranges)
    *_, last = nodes = nodes_of(cell.operand)
    atoms = [f"c{node.index}" if isinstance(node, Variable) else str(node) for node in nodes[:2]]
    sign = "-" if isinstance(last, Operator) and last.name == "sub" else "+"
    return _SIGNS[cell.operator] + sign.join(atoms)


class Forms:
    """`names` are those under which the variables are written."""

    def __init__(self, names: list[str]) -> None:
        self._names = names

    def term(self, term: Term) -> str:
        stack: list[str] = []
        for node in nodes_of(term):
            if isinstance(node, Operator):
                first, *others = stack[-node.operands :]
                if node.name in ("in", "notin"):
                    others = [f"set({','.join(others)})"]
                stack[-node.operands :] = [f"{node.name}({','.join([first, *others])})"]
            else:
                stack.append(self._names[node.index] if isinstance(node, Variable) else str(node))
        return stack[0]

    def terms(self, terms: Iterable[Term]) -> str:
        return " ".join(map(self.term, terms))

    def constraint(self, constraint: Constraint) -> str:
        if type(constraint) not in FORMS:
            raise NotImplementedError(f"no XCSP3 form for {type(constraint).__name__}")
        return FORMS[type(constraint)](self, constraint)

    def _list(self, terms: Sequence[Term], start: int = 0) -> Part:
        return _starting("list", start), self.terms(terms)

    def _condition(self, condition: Condition) -> Part:
        is_set = condition.operator in ("in", "notin")
        operand = _set(condition.ranges) if is_set else self.term(condition.operand)
        return "condition", f"({condition.operator},{operand})"

    def _value_or_condition(self, condition: Condition) -> Part:
        return ("value", self.term(condition.operand)) if condition.operator == "eq" else self._condition(condition)

    def unary_extension(self, c: kinds.Extension) -> str:
        values = ("*" if value == c.relation.star else str(value) for value in np.unique(c.relation.tuples).tolist())
        return _tags("extension", self._list(c.terms), (semantics(c.relation.supports), " ".join(values)))

    def membership(self, c: kinds.Membership) -> str:
        return _tags("extension", self._list(c.terms), (semantics(c.supports), ranges_text(c.ranges)))

    def hybrid(self, c: more.Hybrid) -> str:
        rows = c.relation.rows
        level = 2 if variables_in(cell.operand for row in rows for cell in row if cell) else 1
        tuples = semantics(c.relation.supports), _bracketed(map(_hybrid_cell, row) for row in rows)
        return _tags(f'extension type="hybrid-{level}"', self._list(c.terms), tuples)

    def regular(self, c: kinds.Regular) -> str:
        arcs = _bracketed([(f"q{a}", value, f"q{b}") for a, value, b in c.machine.transitions.tolist()])
        start, finals = f"q{c.machine.start}", " ".join(f"q{state}" for state in c.machine.finals)
        return _tags("regular", self._list(c.terms), ("transitions", arcs), ("start", start), ("final", finals))

    def intension(self, c: kinds.Intension) -> str:
        return f"<intension> {self.terms(c.terms)} </intension>"

    def all_different(self, c: kinds.AllDifferent) -> str:
        return _tags("allDifferent", self._list(c.terms), *_excepted(c.excepted))

    def distinct_vectors(self, c: kinds.DistinctVectors) -> str:
        excepted = [("except", _bracketed(c.excepted))] if c.excepted else []
        return _tags("allDifferent", *map(self._list, c.vectors()), *excepted)

    def all_equal(self, c: more.AllEqual) -> str:
        return _tags("allEqual", self._list(c.terms), *_excepted(c.excepted))

    def sum(self, c: kinds.Sum) -> str:
        return _tags("sum", self._list(c.terms), ("coeffs", self.terms(c.coefficients)), self._condition(c.condition))

    def count(self, c: more.Count) -> str:
        values = f"{self.terms(c.values)} {ranges_text(c.ranges)}".strip()
        return _tags("count", self._list(c.terms), ("values", values), self._condition(c.condition))

    def n_values(self, c: more.NValues) -> str:
        return _tags("nValues", self._list(c.terms), *_excepted(c.excepted), self._condition(c.condition))

    def cardinality(self, c: more.Cardinality) -> str:
        values = 'values closed="true"' if c.is_closed else "values", self.terms(c.values)
        occurs = (_set(each.ranges) if each.operator == "in" else self.term(each.operand) for each in c.occurs)
        return _tags("cardinality", self._list(c.terms), values, ("occurs", " ".join(occurs)))

    def element(self, c: kinds.Element) -> str:
        items = f'list startIndex="{c.start}"', self.terms(c.terms)
        return _tags("element", items, ("index", self.term(c.index)), self._value_or_condition(c.condition))

    def member(self, c: more.Member | more.ReifiedMember) -> str:
        tag = f'element reifiedBy="{self.term(c.truth)}"' if isinstance(c, more.ReifiedMember) else "element"
        return _tags(tag, self._list(c.terms), self._value_or_condition(c.condition))

    def clause(self, c: more.Clause) -> str:
        return _tags("clause", self._list(c.terms))

    def ordered(self, c: more.Ordered) -> str:
        lengths = [("lengths", self.terms(c.lengths))] if any(length != 0 for length in c.lengths) else []
        return _tags("ordered", self._list(c.terms), *lengths, ("operator", c.operator))

    def lex(self, c: more.Lex) -> str:
        return _tags("lex", *map(self._list, _cut(c.terms, c.width)), ("operator", c.operator))

    def precedence(self, c: more.Precedence) -> str:
        values = 'values covered="true"' if c.is_covered else "values", self.terms(c.values)
        return _tags("precedence", self._list(c.terms), values)

    def extremum(self, c: more.Extremum) -> str:
        return _tags(f"{c.operator}imum", self._list(c.terms), self._condition(c.condition))

    def extremum_index(self, c: more.ExtremumIndex) -> str:
        return _tags(f'{c.operator}imumArg rank="{c.rank}"', self._list(c.terms), self._condition(c.condition))

    def channel(self, c: more.Channel) -> str:
        first, second = self._list(c.terms, c.start), self._list(c.others, c.others_start)
        return _tags("channel", first) if first == second else _tags("channel", first, second)

    def channel_value(self, c: more.ChannelValue) -> str:
        return _tags("channel", self._list(c.terms, c.start), ("value", self.term(c.index)))

    def circuit(self, c: more.Circuit) -> str:
        size = [("size", self.term(c.size.operand))] if c.size.operator == "eq" else []
        return _tags("circuit", self._list(c.terms, c.start), *size)

    def no_overlap(self, c: more.NoOverlap) -> str:
        def boxes(terms: Sequence[Term]) -> str:
            if c.dimensions == 1:
                return self.terms(terms)
            return _bracketed(map(self.term, box) for box in _cut(terms, c.dimensions))

        tag = "noOverlap" if c.ignores_zero else 'noOverlap zeroIgnored="false"'
        return _tags(tag, ("origins", boxes(c.terms)), ("lengths", boxes(c.lengths)))

    def cumulative(self, c: more.Cumulative) -> str:
        lists = {"origins": c.terms, "lengths": c.lengths, "ends": c.ends, "heights": c.heights}
        parts = [(tag, self.terms(terms)) for tag, terms in lists.items() if terms]
        return _tags("cumulative", *parts, self._condition(c.condition))

    def bin_packing(self, c: more.BinPacking) -> str:
        operators = {condition.operator for condition in c.conditions}
        if c.start is None:
            rule = self._condition(c.conditions[0])
        elif c.start == 0 and operators in ({"le"}, {"eq"}):
            rule = "limits" if operators == {"le"} else "loads", self.terms(each.operand for each in c.conditions)
        else:
            rule = _starting("conditions", c.start), "".join(self._condition(each)[1] for each in c.conditions)
        return _tags("binPacking", self._list(c.terms), ("sizes", self.terms(c.sizes)), rule)

    def knapsack(self, c: more.Knapsack) -> str:
        weights, profits = ("weights", self.terms(c.weights)), ("profits", self.terms(c.profits))
        weight, profit = self._condition(c.weight), self._condition(c.profit)
        return _tags("knapsack", self._list(c.terms), weights, weight, profits, profit)


FORMS: dict[type[Constraint], Callable[[Forms, Any], str]] = {
    kinds.Extension: Forms.unary_extension,  # the writer streams longer tables, in groups
    kinds.Membership: Forms.membership,
    kinds.Regular: Forms.regular,
    kinds.Intension: Forms.intension,
    kinds.AllDifferent: Forms.all_different,
    kinds.DistinctVectors: Forms.distinct_vectors,
    kinds.Sum: Forms.sum,
    kinds.Element: Forms.element,
    more.Hybrid: Forms.hybrid,
    more.AllEqual: Forms.all_equal,
    more.Count: Forms.count,
    more.NValues: Forms.n_values,
    more.Cardinality: Forms.cardinality,
    more.Member: Forms.member,
    more.ReifiedMember: Forms.member,
    more.Clause: Forms.clause,
    more.Ordered: Forms.ordered,
    more.Lex: Forms.lex,
    more.Precedence: Forms.precedence,
    more.Extremum: Forms.extremum,
    more.ExtremumIndex: Forms.extremum_index,
    more.Channel: Forms.channel,
    more.ChannelValue: Forms.channel_value,
    more.Circuit: Forms.circuit,
    more.NoOverlap: Forms.no_overlap,
    more.Cumulative: Forms.cumulative,
    more.BinPacking: Forms.bin_packing,
    more.Knapsack: Forms.knapsack,
}
