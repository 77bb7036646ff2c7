"""Each kind of constraint as an element of XCSP3."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, product

import numpy as np

from csprun.model import constraints as kinds
from csprun.model import globals as more
from csprun.model.constraints import Condition, Constraint, Ranges, merged
from csprun.model.objective import Objective
from csprun.model.terms import Expression, Operator, Term, Variable, cut, nodes_of, variables_in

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


def _tags(tag: str, *parts: Part) -> str:
    inner = "".join(f" <{name}> {text} </{name.split()[0]}>" for name, text in parts)
    return f"<{tag}>{inner} </{tag.split()[0]}>"


def _starting(tag: str, start: int) -> str:
    return f'{tag} startIndex="{start}"' if start else tag


def _excepted(ranges: Ranges) -> list[Part]:
    return [("except", ranges_text(ranges))] if ranges else []


def _factored(term: Term) -> tuple[Term, Term]:
    match nodes_of(term):
        case (int(factor), Variable() as x, Operator("mul", 2)):
            return factor, x
    return 1, term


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

    def elements(self, constraints: Iterable[Constraint]) -> Iterator[str]:
        """The reader splits some elements into constraints with one origin. They are joined, if none was dropped."""
        for _, run in groupby(constraints, key=lambda constraint: id(constraint.origin)):
            pieces = list(run)
            yield from [whole] if len(pieces) > 1 and (whole := self._joined(pieces)) else map(self.constraint, pieces)

    def _joined(self, pieces: list[Constraint]) -> str | None:
        match pieces:
            case [kinds.Membership(ranges=[(first_column, last_column)]) as column, kinds.Element() as c]:
                # The index is add(mul(sub(row, first_row), width), sub(column, first_column)).
                *row, first_row = nodes_of(c.index)[: -len(nodes_of(column.terms[0])) - 6]
                starts = f' startRowIndex="{first_row}" startColIndex="{first_column}"'
                cells = self._matrix(c.terms, last_column - first_column + 1)
                matrix = "matrix" + (starts if first_row or first_column else ""), cells
                index = "index", self.terms([Expression(tuple(row)), *column.terms])
                return _tags("element", matrix, index, self._value_or_condition(c.condition))
            case [more.Lex() as c, more.Lex()]:
                return _tags("lex", ("matrix", self._matrix(c.terms, c.width)), ("operator", c.operator))
            case [kinds.AllDifferent() as c, *_, last]:
                rows = [piece.terms for piece in pieces[: len(last.terms)]]
                if c.terms and [piece.terms for piece in pieces] == [*rows, *zip(*rows, strict=False)]:
                    cells = self._matrix([term for row in rows for term in row], len(c.terms))
                    return _tags("allDifferent", ("matrix", cells), *_excepted(c.excepted))
        return None

    def objective(self, objective: Objective) -> str:
        """A lone expression stays one, and constant factors become coefficients again."""
        if objective.aggregate == "sum" and len(objective.terms) == 1:
            return f"<{objective.sense}> {self.terms(objective.terms)} </{objective.sense}>"
        factors, terms = zip(*map(_factored, objective.terms), strict=True)
        return _tags(f'{objective.sense} type="{objective.aggregate}"', self._list(terms), *self._coefficients(factors))

    def _coefficients(self, factors: Sequence[Term]) -> list[Part]:
        return [("coeffs", self.terms(factors))] if any(factor != 1 for factor in factors) else []

    def _rows(self, terms: Sequence[Term], width: int) -> str:
        return _bracketed(map(self.term, row) for row in cut(terms, width))

    def _matrix(self, terms: Sequence[Term], width: int) -> str:
        """A block of an array is written as one, as in `x[0..2][1..3]`, since cosoco cannot read its cells in rows."""
        names = list(map(self.term, terms))
        first, last = (list(map(int, re.findall(r"\[(\d+)\]", name))) for name in (names[0], names[-1]))
        array, spans = names[0].partition("[")[0], [range(a, b + 1) for a, b in zip(first, last, strict=False)]
        sizes = list(map(len, spans))
        has_shape = [len(names) // width, width] in (sizes, [size for size in sizes if size != 1])
        if has_shape and names == [array + "".join(f"[{k}]" for k in cell) for cell in product(*spans)]:
            return array + "".join(f"[{ranges_text(((span[0], span[-1]),))}]" for span in spans)
        return self._rows(terms, width)

    def _list(self, terms: Sequence[Term], start: int = 0) -> Part:
        return _starting("list", start), self.terms(terms)

    def _condition(self, condition: Condition) -> Part:
        is_set = condition.operator in ("in", "notin")
        operand = _set(condition.ranges) if is_set else self.term(condition.operand)
        return "condition", f"({condition.operator},{operand})"

    def _value_or_condition(self, condition: Condition) -> Part:
        return ("value", self.term(condition.operand)) if condition.operator == "eq" else self._condition(condition)

    def constraint(self, c: Constraint) -> str:
        match c:
            case kinds.Intension():
                return f"<intension> {self.terms(c.terms)} </intension>"
            case kinds.Extension():  # the writer streams longer tables, in groups
                words = ("*" if a == c.relation.star else str(a) for a in np.unique(c.relation.tuples).tolist())
                return _tags("extension", self._list(c.terms), (semantics(c.relation.supports), " ".join(words)))
            case kinds.Membership():
                return _tags("extension", self._list(c.terms), (semantics(c.supports), ranges_text(merged(c.ranges))))
            case more.Hybrid():
                rows = c.relation.rows
                level = 2 if variables_in(cell.operand for row in rows for cell in row if cell) else 1
                tuples = semantics(c.relation.supports), _bracketed(map(_hybrid_cell, row) for row in rows)
                return _tags(f'extension type="hybrid-{level}"', self._list(c.terms), tuples)
            case kinds.Regular():
                arcs = "transitions", _bracketed((f"q{p}", a, f"q{q}") for p, a, q in c.machine.transitions.tolist())
                if c.origin.kind == "mdd":
                    return _tags("mdd", self._list(c.terms), arcs)
                start, finals = f"q{c.machine.start}", " ".join(f"q{state}" for state in c.machine.finals)
                return _tags("regular", self._list(c.terms), arcs, ("start", start), ("final", finals))
            case kinds.AllDifferent():
                return _tags("allDifferent", self._list(c.terms), *_excepted(c.excepted))
            case kinds.DistinctVectors():
                excepted = [("except", _bracketed(c.excepted))] if c.excepted else []
                return _tags("allDifferent", *map(self._list, cut(c.terms, c.width)), *excepted)
            case more.AllEqual():
                return _tags("allEqual", self._list(c.terms), *_excepted(c.excepted))
            case kinds.Sum():
                coefficients = self._coefficients(c.coefficients)
                return _tags("sum", self._list(c.terms), *coefficients, self._condition(c.condition))
            case more.Count():
                counted = f"{self.terms(c.values)} {ranges_text(c.ranges)}".strip()
                return _tags("count", self._list(c.terms), ("values", counted), self._condition(c.condition))
            case more.NValues():
                return _tags("nValues", self._list(c.terms), *_excepted(c.excepted), self._condition(c.condition))
            case more.Cardinality():
                values = 'values closed="true"' if c.is_closed else "values", self.terms(c.values)
                occurs = (_set(each.ranges) if each.operator == "in" else self.term(each.operand) for each in c.occurs)
                return _tags("cardinality", self._list(c.terms), values, ("occurs", " ".join(occurs)))
            case kinds.Element():
                items = f'list startIndex="{c.start}"', self.terms(c.terms)
                return _tags("element", items, ("index", self.term(c.index)), self._value_or_condition(c.condition))
            case more.Member():
                tag = "element" if c.truth == 1 else f'element reifiedBy="{self.term(c.truth)}"'
                return _tags(tag, self._list(c.terms), self._value_or_condition(c.condition))
            case more.Clause():
                return _tags("clause", self._list(c.terms))
            case more.Ordered():
                lengths = [("lengths", self.terms(c.lengths))] if any(length != 0 for length in c.lengths) else []
                return _tags("ordered", self._list(c.terms), *lengths, ("operator", c.operator))
            case more.Lex():
                return _tags("lex", *map(self._list, cut(c.terms, c.width)), ("operator", c.operator))
            case more.Precedence():
                values = 'values covered="true"' if c.is_covered else "values", self.terms(c.values)
                return _tags("precedence", self._list(c.terms), values)
            case more.Extremum():
                return _tags(f"{c.operator}imum", self._list(c.terms), self._condition(c.condition))
            case more.ExtremumIndex():
                return _tags(f'{c.operator}imumArg rank="{c.rank}"', self._list(c.terms), self._condition(c.condition))
            case more.Channel():
                first, second = self._list(c.terms, c.start), self._list(c.others, c.others_start)
                return _tags("channel", first) if first == second else _tags("channel", first, second)
            case more.ChannelValue():
                return _tags("channel", self._list(c.terms, c.start), ("value", self.term(c.index)))
            case more.Circuit():
                size = [("size", self.term(c.size.operand))] if c.size.operator == "eq" else []
                return _tags("circuit", self._list(c.terms, c.start), *size)
            case more.NoOverlap():
                boxes = self.terms if c.dimensions == 1 else lambda terms: self._rows(terms, c.dimensions)
                tag = "noOverlap" if c.ignores_zero else 'noOverlap zeroIgnored="false"'
                return _tags(tag, ("origins", boxes(c.terms)), ("lengths", boxes(c.lengths)))
            case more.Cumulative():
                lists = {"origins": c.terms, "lengths": c.lengths, "ends": c.ends, "heights": c.heights}
                parts = [(tag, self.terms(terms)) for tag, terms in lists.items() if terms]
                return _tags("cumulative", *parts, self._condition(c.condition))
            case more.BinPacking():
                operators = {condition.operator for condition in c.conditions}
                if c.start is None:
                    rule = self._condition(c.conditions[0])
                elif c.start == 0 and operators in ({"le"}, {"eq"}):
                    operands = self.terms(each.operand for each in c.conditions)
                    rule = "limits" if operators == {"le"} else "loads", operands
                else:
                    rule = _starting("conditions", c.start), "".join(self._condition(each)[1] for each in c.conditions)
                return _tags("binPacking", self._list(c.terms), ("sizes", self.terms(c.sizes)), rule)
            case more.Knapsack():
                weights, profits = ("weights", self.terms(c.weights)), ("profits", self.terms(c.profits))
                weight, profit = self._condition(c.weight), self._condition(c.profit)
                return _tags("knapsack", self._list(c.terms), weights, weight, profits, profit)
        raise NotImplementedError(f"no XCSP3 form for {type(c).__name__}")
