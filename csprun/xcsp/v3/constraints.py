"""The constraints of XCSP3, one method for each element. `globals` has those that are solved by rewriting."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, TypeVar

from csprun.errors import InputError, UnsupportedError, quoted
from csprun.model import constraints as kinds
from csprun.model.constraints import Constraint, Origin
from csprun.model.globals import Hybrid, Member
from csprun.model.terms import Variable, apply
from csprun.xcsp import numbers
from csprun.xcsp.document import At, Element, refuse_attributes, text_of
from csprun.xcsp.tuples import Relations, bracketed_words
from csprun.xcsp.v3.automata import Labels, has_conditions, read_automaton, read_diagram
from csprun.xcsp.v3.globals import ATTRIBUTES, READERS
from csprun.xcsp.v3.hybrid import read_hybrid
from csprun.xcsp.v3.parts import listed_parts, named_parts, one_of, start_of
from csprun.xcsp.v3.symbols import are_symbolic, check_types, is_symbolic
from csprun.xcsp.v3.terms import Terms

Parsed = TypeVar("Parsed")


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
            **{tag: partial(reader, terms) for tag, reader in READERS.items()},
        }

    def begin(self, element: Element) -> None:
        """Accept a constraint or a template, which `read` may then be given many times."""
        if element.tag not in self._readers:
            raise UnsupportedError(f"the constraint <{element.tag}> is not supported", element.sourceline)
        # A solver's output may be pasted in as it stands.
        is_pasted = element.tag == "instantiation" and element.get("type") in ("solution", "optimum")
        is_hybrid = element.tag == "extension" and element.get("type") in ("hybrid", "hybrid-1", "hybrid-2")
        refuse_attributes(element, ("type", "cost") if is_pasted or is_hybrid else ATTRIBUTES.get(element.tag, ()))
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

    def _extension(self, element: Element, origin: Origin) -> Iterator[Constraint]:
        parts = self._once("parts", lambda: named_parts(element, "list", "supports conflicts"))
        scope, body = self._terms.scope(parts["list"]), one_of(parts, "supports conflicts", "extension")
        if element.get("type"):
            with At(body):
                arity, supports = len(scope), body.tag == "supports"
                relation = self._once(arity, lambda: read_hybrid(text_of(body), arity, supports))
            yield Hybrid(origin, scope, relation)
            return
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
        scope, instance = self._terms.scope(parts["list"]), self._terms.instance
        symbols = instance.symbols if are_symbolic(scope, instance, element.tag) else None
        labels = Labels(self._terms, scope, symbols)
        with At(parts["transitions"]):
            is_by_domains = self._once("conditions", lambda: has_conditions(parts["transitions"]))
            key = (symbols is None, labels.domains_key() if is_by_domains else None)
            if is_diagram:
                machine = self._once((key, len(scope)), lambda: read_diagram(parts, labels, len(scope)))
            else:
                machine = self._once(key, lambda: read_automaton(parts, labels))
        yield kinds.Regular(origin, scope, machine)

    def _intension(self, element: Element, origin: Origin) -> Iterator[Constraint]:
        holder = named_parts(element, "function")["function"] if len(element) else element
        yield kinds.Intension(origin, (self._terms.expression(text_of(holder)),))

    def _all_different(self, element: Element, origin: Origin) -> Iterator[Constraint]:
        parts = listed_parts(element, "list matrix except") if len(element) else [element]
        lists = [part for part in parts if part.tag != "except"]
        exceptions = " ".join(text_of(part) for part in parts if part.tag == "except")
        if not lists or (len(lists) > 1 and any(part.tag == "matrix" for part in lists)):
            raise InputError("<allDifferent> needs one <matrix>, or one or more <list>")
        if len(lists) > 1 or (lists[0].tag == "list" and exceptions.lstrip().startswith("(")):
            vectors = [self._terms.scope(part) for part in lists]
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
                yield kinds.AllDifferent(origin, terms, self._terms.constant_ranges(exceptions))
        else:
            yield kinds.AllDifferent(origin, self._terms.several(lists[0]), self._terms.constant_ranges(exceptions))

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
        wanted = one_of(parts, "value condition", "element")
        condition = (
            kinds.Condition("eq", self._terms.one(wanted)) if wanted.tag == "value" else self._terms.condition(wanted)
        )
        items, reified_by = one_of(parts, "list matrix", "element"), element.get("reifiedBy")
        if "index" not in parts:
            if items.tag == "matrix":
                raise InputError("an <element> on a <matrix> needs an <index>")
            terms = self._terms.scope(items)
            yield Member(origin, terms, condition, 1 if reified_by is None else self._truth_variable(reified_by))
            return
        if reified_by is not None:
            raise UnsupportedError(f"reifiedBy={quoted(reified_by)} on an <element> with an <index> is not supported")
        if (rank := parts["index"].get("rank", "any")) != "any":
            raise UnsupportedError(f"rank={quoted(rank)} in <element> is not supported")
        firsts = [start_of(items, name) for name in starts[items.tag]]
        if items.tag == "list":
            yield kinds.Element(origin, self._terms.scope(items), self._terms.one(parts["index"]), firsts[0], condition)
            return
        rows, indexes = self._terms.matrix(text_of(items)), self._terms.several(parts["index"])
        cells, width = tuple(term for row in rows for term in row if term is not None), len(rows[0])
        if len(indexes) != 2 or len(cells) != len(rows) * width:
            raise InputError("an <element> on a <matrix> needs two indexes, and a matrix without holes")
        # The matrix becomes a list, and the column must not spill into the next row.
        down, across = (apply("sub", index, first) for index, first in zip(indexes, firsts, strict=True))
        yield kinds.Membership(origin, indexes[1:], ((firsts[1], firsts[1] + width - 1),), supports=True)
        yield kinds.Element(origin, cells, apply("add", apply("mul", down, width), across), 0, condition)

    def _truth_variable(self, name: str) -> Variable:
        if "%" in name:
            raise UnsupportedError(f"a parameter, as in reifiedBy={quoted(name)}, is not supported")
        instance = self._terms.instance
        variable = instance.variables.get(name.strip())
        if (
            variable is None
            or not 0 <= instance.domains[variable.index][0] <= instance.domains[variable.index][-1] <= 1
        ):
            raise InputError(f"reifiedBy={quoted(name)} does not name a variable with the values 0 and 1")
        return variable

    def _instantiation(self, element: Element, origin: Origin) -> Iterator[Constraint]:
        parts = named_parts(element, "list values")
        terms = self._terms.several(parts["list"])
        with At(parts["values"]):
            values = self._terms.constants(text_of(parts["values"]))
        if len(values) != len(terms):
            raise InputError(f"<instantiation> has {len(terms)} variables but {len(values)} values")
        for term, value in zip(terms, values, strict=True):
            yield kinds.Membership(origin, (term,), ((value, value),), supports=True)
