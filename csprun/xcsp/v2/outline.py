"""XCSP 2.0 and 2.1, in the abridged notation."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from csprun.errors import InputError, UnsupportedError, quoted
from csprun.model import constraints as kinds
from csprun.model import limits
from csprun.model.constraints import Values
from csprun.model.instance import Instance
from csprun.model.terms import Term, Variable
from csprun.xcsp import expressions, numbers
from csprun.xcsp.document import At, Element, Events, attribute, children, completed, parts_of, text_of
from csprun.xcsp.tuples import Relations
from csprun.xcsp.v2.globals import read_global

Predicate = tuple[list[str], expressions.Template]
Named = TypeVar("Named")


def _look_up(known: Mapping[str, Named], name: str, kind: str) -> Named:
    if name not in known:
        raise InputError(f"unknown {kind} {quoted(name)}")
    return known[name]


def _new_name(element: Element, known: Mapping[str, Any]) -> str:
    if (name := attribute(element, "name")) in known:
        raise InputError(f"{quoted(name)} is declared twice")
    return name


class Version2:
    def __init__(self, stream: Events, instance: Instance) -> None:
        self._stream, self._instance, self._relations = stream, instance, Relations()
        self._domains: dict[str, Values] = {}
        self._references: dict[str, kinds.Relation | Predicate] = {}
        self._expanded = 0

    def read(self, root: Element) -> None:
        readers: dict[str, Callable[[Element], None]] = {
            "domains": self._domain,
            "variables": self._variable,
            "relations": self._relation,
            "predicates": self._predicate,
            "constraints": self._constraint,
        }
        for section in children(self._stream, root):
            if section.tag == "presentation":
                kind = completed(self._stream, section).get("type", "CSP").strip()
                if kind.upper() not in ("CSP", "", "?"):
                    raise UnsupportedError(f"instances of type {quoted(kind)} are not supported", section.sourceline)
                continue
            if section.tag not in readers:
                raise UnsupportedError(f"<{section.tag}> is not supported", section.sourceline)
            for element in children(self._stream, section):
                with At(element):
                    if element.tag != section.tag[:-1]:
                        raise UnsupportedError(f"<{element.tag}> inside <{section.tag}> is not supported")
                    readers[section.tag](completed(self._stream, element))

    def _domain(self, element: Element) -> None:
        name = _new_name(element, self._domains)
        self._domains[name] = self._instance.domain_from(numbers.ranges(text_of(element)), name)

    def _variable(self, element: Element) -> None:
        domain = _look_up(self._domains, attribute(element, "domain"), "domain")
        self._instance.declare(attribute(element, "name"), domain)

    def _relation(self, element: Element) -> None:
        name, semantics = _new_name(element, self._references), attribute(element, "semantics")
        if semantics not in ("supports", "conflicts"):
            raise UnsupportedError(f"semantics={quoted(semantics)} of the relation {quoted(name)} is not supported")
        arity = numbers.integer(attribute(element, "arity"))
        if not 1 <= arity <= limits.VARIABLES:
            raise InputError(f"the relation {quoted(name)} cannot have arity {arity}")
        self._references[name] = self._relations.from_text(
            text_of(element), arity, supports=semantics == "supports", bracketed=False, holder=element
        )

    def _predicate(self, element: Element) -> None:
        name = _new_name(element, self._references)
        parameters, functional = element.find("parameters"), element.find("expression/functional")
        if functional is None:
            forms = "".join(f" <{form.tag}>" for form in element.iterfind("expression/*"))
            others = f", only{forms}" if forms else ""
            raise UnsupportedError(f"the predicate {quoted(name)} has no <functional> form{others}")
        words = [] if parameters is None else text_of(parameters).split()
        if other := set(words[::2]) - {"int"}:
            raise UnsupportedError(f"parameters of type {quoted(min(other))} are not supported")
        if len(words) % 2 or len(set(words[1::2])) != len(words) // 2:
            raise InputError(f"the parameters of {quoted(name)} must be distinct, each written `int NAME`")
        with At(functional):
            self._references[name] = words[1::2], expressions.parse(text_of(functional))

    def _constraint(self, element: Element) -> None:
        name, reference = element.get("name"), attribute(element, "reference")
        variables = self._instance.variables
        try:
            scope = tuple([variables[x] for x in element.get("scope", "").split()])
        except KeyError as error:
            raise InputError(f"unknown variable {quoted(error.args[0])}") from None
        parameters = None
        for part in parts_of(element):
            if part.tag != "parameters" or parameters is not None:
                raise UnsupportedError(f"<{part.tag}> inside <constraint> is not supported", part.sourceline)
            parameters = part
        if not scope and (parameters is None or not (parameters.text or "").strip()):
            raise InputError("<constraint> has neither a scope nor parameters")
        constraint: kinds.Constraint
        if reference.lower().startswith("global:"):
            origin = kinds.Origin(reference.partition(":")[2], element.sourceline, name)
            constraint = read_global(origin, scope, parameters, self._term)
        elif isinstance(found := _look_up(self._references, reference, "relation or predicate"), kinds.Relation):
            if (arity := found.tuples.shape[1]) != len(scope):
                raise InputError(f"{quoted(reference)} has arity {arity}, but the scope has {len(scope)} variables")
            constraint = kinds.Extension(kinds.Origin("extension", element.sourceline, name), scope, found)
        else:
            expression = self._applied(reference, found, scope, parameters)
            constraint = kinds.Intension(kinds.Origin("intension", element.sourceline, name), (expression,))
        self._instance.constraints.append(constraint)

    def _applied(self, name: str, predicate: Predicate, scope: tuple[Variable, ...], parameters: Element) -> Term:
        formals, template = predicate
        actuals = list(scope) if parameters is None else [self._term(word) for word in text_of(parameters).split()]
        if len(actuals) != len(formals):
            raise InputError(f"{quoted(name)} takes {len(formals)} parameters, not {len(actuals)}")
        self._expanded += len(template)
        if self._expanded > limits.LIST_ITEMS:
            raise UnsupportedError(f"the expanded predicates exceed the limit of {limits.LIST_ITEMS:,} items")
        bound: dict[str, Term] = {"false": 0, "true": 1} | dict(zip(formals, actuals, strict=True))

        def meaning(word: str) -> list[Term]:
            if word in bound:
                return [bound[word]]
            if word[0] in "+-.0123456789":
                return [numbers.machine_integer(word)]
            raise InputError(f"unknown parameter of {quoted(name)}: {quoted(word)}")

        return expressions.bind(template, meaning)

    def _term(self, word: str) -> Term:
        if word not in self._instance.variables and word[0] in "+-.0123456789":
            return numbers.machine_integer(word)
        return _look_up(self._instance.variables, word, "variable")
