"""An instance to XCSP3."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from csprun.model import constraints as kinds
from csprun.model.globals import Cumulative
from csprun.model.instance import Instance, Values
from csprun.model.terms import OPERATORS, Operator, Term, Variable, nodes_of
from csprun.xcsp.portable import portable

_CELLS_AT_ONCE = 1 << 20
_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*(\[[0-9]+\])*")
_RESERVED = {
    *OPERATORS,
    *"set true false others card union inter diff sdiff hull djoint subset subseq supseq supset convex".split(),
    *"PI E fdiv fmod sqrt nroot exp ln log sin cos tan asin acos atan sinh cosh tanh".split(),
}


def _as_written(instance: Instance) -> Instance:
    return instance if instance.format == "XCSP3" else portable(instance)


def written_names(instance: Instance) -> list[str]:
    """The instance's own names, unless one of them is not an identifier of XCSP3; then those of any added variables."""
    instance = _as_written(instance)
    names = instance.names
    if all(_PLAIN_NAME.fullmatch(name) and name not in _RESERVED for name in names) and all(
        name.partition("[")[0] in instance.arrays for name in names if "[" in name
    ):
        return names
    return [f"v{index}" for index in range(len(names))]


def xcsp3_chunks(instance: Instance, comment: str = "") -> Iterator[bytes]:
    """Symbols are written as their numbers. What came from XCSP 2 is for other solvers, so it is made portable."""
    instance = _as_written(instance)
    writer = _Writer(instance)
    yield f'<instance format="XCSP3" type="{"COP" if instance.objective else "CSP"}">\n'.encode()
    if comment:
        text = re.sub(r"-(?=-)", "- ", "".join(c if c.isprintable() else "?" for c in comment))
        yield f"  <!-- {text} -->\n".encode()
    yield "\n".join(["  <variables>", *writer.declarations(), "  </variables>", "  <constraints>", ""]).encode()
    # Only neighbours form a group, since the order of the constraints is part of the search.
    for relation, run in groupby(instance.constraints, key=_long_relation):
        if relation is None:
            yield "".join(f"    {writer.constraint(constraint)}\n" for constraint in run).encode()
        else:
            yield from writer.tables(relation, [writer.terms(constraint.terms) for constraint in run])
    yield b"  </constraints>\n"
    if objective := instance.objective:
        goal = f'<{objective.sense} type="{objective.aggregate}"> {writer.terms(objective.terms)} </{objective.sense}>'
        yield f"  <objectives> {goal} </objectives>\n".encode()
    yield b"</instance>\n"


def _long_relation(constraint: kinds.Constraint) -> kinds.Relation | None:
    return constraint.relation if isinstance(constraint, kinds.Extension) and len(constraint.terms) > 1 else None


def _ranges(ranges: kinds.Ranges) -> str:
    return " ".join(str(low) if low == high else f"{low}..{high}" for low, high in ranges)


def _values(values: Values) -> str:
    breaks = np.flatnonzero(values[1:] - 1 != values[:-1])
    lows, highs = values[np.r_[0, breaks + 1]], values[np.r_[breaks, -1]]
    return _ranges(tuple(zip(lows.tolist(), highs.tolist(), strict=True)))


def _numbered(rows: np.typing.NDArray[Any]) -> tuple[np.typing.NDArray[Any], np.typing.NDArray[Any]]:
    """A list of values, and each cell's index in that list. One-byte cells need no sorting."""
    if rows.itemsize > 1:
        return np.unique(rows, return_inverse=True)
    return np.arange(int(rows.min()), int(rows.max()) + 1), rows.astype(np.int16) - int(rows.min())


def _tuples(relation: kinds.Relation) -> Iterator[bytes]:
    """Each value is looked up as padded text, and the padding is then deleted."""
    step = _CELLS_AT_ONCE // relation.tuples.shape[1] + 1
    for start in range(0, len(relation.tuples), step):
        rows = relation.tuples[start : start + step]
        values, numbers = _numbered(rows)
        words = np.array([b"\0*," if value == relation.star else b"\0%d," % value for value in values.tolist()])
        text = words[numbers.reshape(rows.shape)].view(np.uint8).reshape(*rows.shape, -1)
        text[:, 0, 0] = ord("(")
        text[:, -1][text[:, -1] == ord(",")] = ord(")")
        yield text.tobytes().translate(None, b"\0")


def _semantics(supports: bool) -> str:
    return "supports" if supports else "conflicts"


def _bracketed(rows: Sequence[Sequence[object]]) -> str:
    return "".join(f"({','.join(map(str, row))})" for row in rows)


def _tags(tag: str, *parts: tuple[str, str]) -> str:
    inner = "".join(f" <{name}> {text} </{name.split()[0]}>" for name, text in parts)
    return f"<{tag}>{inner} </{tag}>"


class _Writer:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._names = instance, written_names(instance)

    def declarations(self) -> Iterator[str]:
        named = zip(self._names, self._instance.domains, strict=True)
        for name, members in groupby(named, key=lambda member: member[0].partition("[")[0]):
            cells = list(members)
            if "[" not in cells[0][0]:
                yield f'    <var id="{name}"> {_values(cells[0][1])} </var>'
                continue
            shape, by_domain = self._instance.arrays[name], {id(domain): domain for _, domain in cells}
            body = _values(cells[0][1])
            if len(by_domain) > 1 or len(cells) < np.prod(shape):
                owners = {key: " ".join(cell for cell, own in cells if id(own) == key) for key in by_domain}
                body = " ".join(f'<domain for="{owners[k]}"> {_values(d)} </domain>' for k, d in by_domain.items())
            yield f'    <array id="{name}" size="{"".join(f"[{size}]" for size in shape)}"> {body} </array>'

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

    def terms(self, terms: Sequence[Term]) -> str:
        return " ".join(map(self.term, terms))

    def tables(self, relation: kinds.Relation, scopes: list[str]) -> Iterator[bytes]:
        tag, is_group = _semantics(relation.supports), len(scopes) > 1
        opening, scope = ("<group> <extension>", "%...") if is_group else ("<extension>", scopes[0])
        yield f"    {opening} <list> {scope} </list> <{tag}> ".encode()
        yield from _tuples(relation)
        yield f" </{tag}> </extension>\n".encode()
        if is_group:
            arguments = "".join(f"      <args> {scope} </args>\n" for scope in scopes)
            yield f"{arguments}    </group>\n".encode()

    def _condition(self, condition: kinds.Condition) -> tuple[str, str]:
        operand = self.term(condition.operand)
        if len(condition.ranges) == 1:
            operand = "{}..{}".format(*condition.ranges[0])
        elif condition.operator in ("in", "notin"):
            operand = "{" + _ranges(condition.ranges).replace(" ", ",") + "}"
        return "condition", f"({condition.operator},{operand})"

    def constraint(self, constraint: kinds.Constraint) -> str:
        if type(constraint) not in FORMS:
            raise NotImplementedError(f"no XCSP3 form for {type(constraint).__name__}")
        return FORMS[type(constraint)](self, constraint)

    def _list(self, terms: Sequence[Term]) -> tuple[str, str]:
        return "list", self.terms(terms)

    def unary_extension(self, c: kinds.Extension) -> str:
        values = ("*" if value == c.relation.star else str(value) for value in np.unique(c.relation.tuples).tolist())
        return _tags("extension", self._list(c.terms), (_semantics(c.relation.supports), " ".join(values)))

    def membership(self, c: kinds.Membership) -> str:
        return _tags("extension", self._list(c.terms), (_semantics(c.supports), _ranges(c.ranges)))

    def regular(self, c: kinds.Regular) -> str:
        arcs = _bracketed([(f"q{a}", value, f"q{b}") for a, value, b in c.machine.transitions.tolist()])
        start, finals = f"q{c.machine.start}", " ".join(f"q{state}" for state in c.machine.finals)
        return _tags("regular", self._list(c.terms), ("transitions", arcs), ("start", start), ("final", finals))

    def intension(self, c: kinds.Intension) -> str:
        return f"<intension> {self.terms(c.terms)} </intension>"

    def all_different(self, c: kinds.AllDifferent) -> str:
        parts = [self._list(c.terms)]
        if c.excepted:
            spans = (self.terms([low]) if low == high else f"{low}..{high}" for low, high in c.excepted)
            parts.append(("except", " ".join(spans)))
        return _tags("allDifferent", *parts)

    def distinct_vectors(self, c: kinds.DistinctVectors) -> str:
        lists = map(self._list, c.vectors())
        excepted = [("except", _bracketed(c.excepted))] if c.excepted else []
        return _tags("allDifferent", *lists, *excepted)

    def sum(self, c: kinds.Sum) -> str:
        return _tags("sum", self._list(c.terms), ("coeffs", self.terms(c.coefficients)), self._condition(c.condition))

    def element(self, c: kinds.Element) -> str:
        items = f'list startIndex="{c.start}"', self.terms(c.terms)
        is_value = c.condition.operator == "eq"
        wanted = ("value", self.term(c.condition.operand)) if is_value else self._condition(c.condition)
        return _tags("element", items, ("index", self.term(c.index)), wanted)

    def cumulative(self, c: Cumulative) -> str:
        lists = {"origins": c.terms, "lengths": c.lengths, "ends": c.ends, "heights": c.heights}
        parts = [(tag, self.terms(terms)) for tag, terms in lists.items() if terms]
        return _tags("cumulative", *parts, self._condition(c.condition))


FORMS: dict[type[kinds.Constraint], Callable[[_Writer, Any], str]] = {
    kinds.Extension: _Writer.unary_extension,  # longer tables are streamed, in groups
    kinds.Membership: _Writer.membership,
    kinds.Regular: _Writer.regular,
    kinds.Intension: _Writer.intension,
    kinds.AllDifferent: _Writer.all_different,
    kinds.DistinctVectors: _Writer.distinct_vectors,
    kinds.Sum: _Writer.sum,
    kinds.Element: _Writer.element,
    Cumulative: _Writer.cumulative,
}
"""Only generated and XCSP 2 instances are ever written, so the kinds that only XCSP3 has need no entry."""
