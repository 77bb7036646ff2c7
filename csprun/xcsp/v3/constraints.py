"""The constraints of XCSP3, one method for each element."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from csprun.errors import InputError, UnsupportedError, quoted
from csprun.model import constraints as kinds
from csprun.model.constraints import Constraint, Origin
from csprun.model.terms import Term, apply
from csprun.xcsp import numbers
from csprun.xcsp.document import At, Element, parts_of, refuse_attributes, text_of
from csprun.xcsp.tuples import Relations, bracketed_words
from csprun.xcsp.v3.automata import read_automaton, read_diagram
from csprun.xcsp.v3.symbols import are_symbolic, check_types, is_symbolic
from csprun.xcsp.v3.terms import Terms

Parsed = TypeVar("Parsed")


def named_parts(
    element: Element, required: str, optional: str = "", **attributes: tuple[str, ...]
) -> dict[str, Element]:
    """The children by tag. Any that is not listed is refused by name."""
    parts: dict[str, Element] = {}
    allowed = f"{required} {optional}".split()
    for part in parts_of(element):
        if part.tag not in allowed:
            raise UnsupportedError(f"<{part.tag}> inside <{element.tag}> is not supported", part.sourceline)
        if part.tag in parts:
            raise InputError(f"<{element.tag}> has two <{part.tag}>", part.sourceline)
        refuse_attributes(part, attributes.get(part.tag, ()))
        parts[part.tag] = part
    for tag in required.split():
        if tag not in parts:
            raise InputError(f"<{element.tag}> lacks <{tag}>", element.sourceline)
    return parts


def _either(parts: dict[str, Element], first: str, second: str, owner: str) -> Element:
    if (first in parts) == (second in parts):
        raise InputError(f"<{owner}> needs either <{first}> or <{second}>")
    return parts[first] if first in parts else parts[second]


class ConstraintReader:
    def __init__(self, terms: Terms) -> None:
        self._terms, self._relations = terms, Relations()
        self._parsed: dict[object, Any] = {}
        self._readers: dict[str, Callable[[Element, Origin], Iterable[Constraint]]] = {
            "extension": self._extension,
            "regular": self._regular,
            "mdd": self._regular,
            "intension": self._intension,
            "allDifferent": self._all_different,
            "sum": self._sum,
            "element": self._element,
            "instantiation": self._instantiation,
        }

    def begin(self, element: Element) -> None:
        """Accept a constraint or a template, which `read` may then be given many times."""
        if element.tag not in self._readers:
            raise UnsupportedError(f"the constraint <{element.tag}> is not supported", element.sourceline)
        # A solver's output may be pasted in as it stands.
        is_pasted = element.tag == "instantiation" and element.get("type") in ("solution", "optimum")
        refuse_attributes(element, ("type", "cost") if is_pasted else ())
        self._parsed.clear()

    def read(self, element: Element, line: int, name: str | None) -> Iterator[Constraint]:
        instance = self._terms.instance
        for constraint in self._readers[element.tag](element, Origin(element.tag, line, name)):
            if instance.symbols:
                check_types(constraint, instance)
            yield constraint

    def _once(self, key: object, parse: Callable[[], Parsed]) -> Parsed:
        """A template's tuples and transitions are read once for its whole group."""
        if key not in self._parsed:
            self._parsed[key] = parse()
        parsed: Parsed = self._parsed[key]
        return parsed

    def _scope(self, element: Element) -> tuple[Term, ...]:
        if not (terms := self._terms.several(element)):
            raise InputError(f"<{element.tag}> is empty", element.sourceline)
        return terms

    def _extension(self, element: Element, origin: Origin) -> Iterator[Constraint]:
        parts = self._once("parts", lambda: named_parts(element, "list", "supports conflicts"))
        scope, body = self._scope(parts["list"]), _either(parts, "supports", "conflicts", "extension")
        instance = self._terms.instance
        columns = tuple(is_symbolic(term, instance) for term in scope) if instance.symbols else (False,) * len(scope)
        table = self._once(columns, lambda: self._table(body, columns))
        if isinstance(table, kinds.Relation):
            yield kinds.Extension(origin, scope, table)
        else:
            yield kinds.Membership(origin, scope, table, body.tag == "supports")

    def _table(self, body: Element, symbolic: tuple[bool, ...]) -> kinds.Relation | kinds.Ranges:
        with At(body):
            text, supports, symbols = text_of(body), body.tag == "supports", self._terms.instance.symbols
            if len(symbolic) == 1 and "(" not in text:
                if not symbolic[0] and "*" not in text.split():
                    return numbers.ranges(text)
                return self._relations.from_words(re.sub(r"\S+", r"(\g<0>)", text), symbolic, symbols, supports)
            if any(symbolic):
                return self._relations.from_words(text, symbolic, symbols, supports)
            return self._relations.from_text(text, len(symbolic), supports=supports, bracketed=True, holder=body)

    def _regular(self, element: Element, origin: Origin) -> Iterator[Constraint]:
        is_diagram = element.tag == "mdd"
        parts = named_parts(element, "list transitions" if is_diagram else "list transitions start final")
        scope, instance = self._scope(parts["list"]), self._terms.instance
        symbols = instance.symbols if are_symbolic(scope, instance, element.tag) else None
        with At(parts["transitions"]):
            if is_diagram:
                machine = self._once((symbols is None, len(scope)), lambda: read_diagram(parts, symbols, len(scope)))
            else:
                machine = self._once(symbols is None, lambda: read_automaton(parts, symbols))
        yield kinds.Regular(origin, scope, machine)

    def _intension(self, element: Element, origin: Origin) -> Iterator[Constraint]:
        holder = named_parts(element, "function")["function"] if len(element) else element
        yield kinds.Intension(origin, (self._terms.expression(text_of(holder)),))

    def _all_different(self, element: Element, origin: Origin) -> Iterator[Constraint]:
        parts = parts_of(element) if len(element) else [element]
        for part in parts:
            refuse_attributes(part)
            if part is not element and part.tag not in ("list", "matrix", "except"):
                raise UnsupportedError(f"<{part.tag}> inside <allDifferent> is not supported", part.sourceline)
        lists = [part for part in parts if part.tag != "except"]
        exceptions = " ".join(text_of(part) for part in parts if part.tag == "except")
        if not lists or (len(lists) > 1 and any(part.tag == "matrix" for part in lists)):
            raise InputError("<allDifferent> needs one <matrix>, or one or more <list>")
        if len(lists) > 1:
            vectors = [self._scope(part) for part in lists]
            width = len(vectors[0])
            if any(len(vector) != width for vector in vectors):
                raise InputError("the lists of <allDifferent> differ in length")
            excepted = tuple(self._terms.constants(" ".join(words)) for words in bracketed_words(exceptions))
            if any(len(vector) != width for vector in excepted):
                raise InputError(f"each tuple of <except> must have {width} values")
            yield kinds.DistinctVectors(origin, tuple(term for vector in vectors for term in vector), width, excepted)
        elif lists[0].tag == "matrix":
            rows = self._terms.matrix(text_of(lists[0]))
            for line in (*rows, *zip(*rows, strict=True)):
                terms = tuple(term for term in line if term is not None)
                yield kinds.AllDifferent(origin, terms, self._terms.constants(exceptions))
        else:
            yield kinds.AllDifferent(origin, self._terms.several(lists[0]), self._terms.constants(exceptions))

    def _sum(self, element: Element, origin: Origin) -> Iterator[Constraint]:
        parts = named_parts(element, "list condition", "coeffs")
        terms = self._terms.several(parts["list"])
        coefficients = self._terms.several(parts["coeffs"]) if "coeffs" in parts else (1,) * len(terms)
        if len(coefficients) != len(terms):
            raise InputError(f"<sum> has {len(terms)} terms but {len(coefficients)} coefficients")
        yield kinds.Sum(origin, terms, coefficients, self._terms.condition(parts["condition"]))

    def _element(self, element: Element, origin: Origin) -> Iterator[Constraint]:
        optional = "list matrix index value condition"
        starts = {"list": ("startIndex",), "matrix": ("startRowIndex", "startColIndex")}
        parts = named_parts(element, "", optional, index=("rank",), **starts)
        if "index" not in parts:
            raise UnsupportedError("<element> without <index> is not supported")
        if (rank := parts["index"].get("rank", "any")) != "any":
            raise UnsupportedError(f"rank={quoted(rank)} in <element> is not supported")
        wanted = _either(parts, "value", "condition", "element")
        condition = (
            kinds.Condition("eq", self._terms.one(wanted)) if wanted.tag == "value" else self._terms.condition(wanted)
        )
        items = _either(parts, "list", "matrix", "element")
        firsts = [numbers.machine_integer(items.get(name, "0").strip()) for name in starts[items.tag]]
        if items.tag == "list":
            yield kinds.Element(origin, self._scope(items), self._terms.one(parts["index"]), firsts[0], condition)
            return
        rows, indexes = self._terms.matrix(text_of(items)), self._terms.several(parts["index"])
        cells, width = tuple(term for row in rows for term in row if term is not None), len(rows[0])
        if len(indexes) != 2 or len(cells) != len(rows) * width:
            raise InputError("an <element> on a <matrix> needs two indexes, and a matrix without holes")
        # The matrix becomes a list, and the column must not spill into the next row.
        down, across = (apply("sub", index, first) for index, first in zip(indexes, firsts, strict=True))
        yield kinds.Membership(origin, indexes[1:], ((firsts[1], firsts[1] + width - 1),), supports=True)
        yield kinds.Element(origin, cells, apply("add", apply("mul", down, width), across), 0, condition)

    def _instantiation(self, element: Element, origin: Origin) -> Iterator[Constraint]:
        parts = named_parts(element, "list values")
        terms = self._terms.several(parts["list"])
        with At(parts["values"]):
            values = self._terms.constants(text_of(parts["values"]))
        if len(values) != len(terms):
            raise InputError(f"<instantiation> has {len(terms)} variables but {len(values)} values")
        for term, value in zip(terms, values, strict=True):
            yield kinds.Membership(origin, (term,), ((value, value),), supports=True)
