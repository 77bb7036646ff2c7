"""The constraints of XCSP3 that are solved by rewriting them, one function for each element."""

from collections.abc import Callable, Iterator
from itertools import islice

from csprun.errors import InputError, UnsupportedError, quoted
from csprun.model import globals as kinds
from csprun.model.constraints import Condition, Constraint, Origin, Ranges, Sum, merged, size_of_ranges, values_within
from csprun.model.terms import Term
from csprun.xcsp import numbers
from csprun.xcsp.document import At, Element, text_of
from csprun.xcsp.tuples import bracketed_words
from csprun.xcsp.v3.parts import listed_parts, named_parts, one_of, start_of, truth_of
from csprun.xcsp.v3.terms import Terms

Constraints = Iterator[Constraint]
_START = ("startIndex",)


def _excepted(terms: Terms, parts: dict[str, Element]) -> Ranges:
    return terms.constant_ranges(text_of(parts["except"])) if "except" in parts else ()


def _operator(element: Element) -> str:
    if (word := text_of(element).strip()) not in ("lt", "le", "ge", "gt"):
        raise UnsupportedError(f"the operator {quoted(word)} is not supported here", element.sourceline)
    return word


def _integers(terms: Terms, count: int, element: Element) -> tuple[int, ...]:
    values = tuple(term for term in terms.exactly(count, element) if isinstance(term, int))
    if len(values) != count:
        raise UnsupportedError(f"variables in <{element.tag}> are not supported", element.sourceline)
    return values


def _rows(terms: Terms, element: Element) -> list[tuple[Term, ...]]:
    with At(element):
        rows = terms.matrix(text_of(element))
        if any(term is None for row in rows for term in row):
            raise InputError(f"<{element.tag}> has a cell without a domain")
    return [tuple(term for term in row if term is not None) for row in rows]


def _flat(rows: list[tuple[Term, ...]]) -> tuple[Term, ...]:
    return tuple(term for row in rows for term in row)


def _count(terms: Terms, element: Element, origin: Origin) -> Constraints:
    parts = named_parts(element, "list values condition")
    items, (values, ranges) = terms.several(parts["list"]), terms.terms_and_ranges(parts["values"])
    yield kinds.Count(origin, items, values, terms.condition(parts["condition"]), ranges)


def _n_values(terms: Terms, element: Element, origin: Origin) -> Constraints:
    parts = named_parts(element, "list condition", "except")
    yield kinds.NValues(
        origin, terms.scope(parts["list"]), _excepted(terms, parts), terms.condition(parts["condition"])
    )


def _cardinality(terms: Terms, element: Element, origin: Origin) -> Constraints:
    parts = named_parts(element, "list values occurs", values=("closed",))
    values, occurs = terms.with_ranges(parts["values"]), terms.terms_as_conditions(parts["occurs"])
    if len(values) != len(occurs):
        raise InputError(f"<cardinality> has {len(values)} values but {len(occurs)} in <occurs>")
    yield kinds.Cardinality(origin, terms.scope(parts["list"]), values, occurs, truth_of(parts["values"], "closed"))


def _all_equal(terms: Terms, element: Element, origin: Origin) -> Constraints:
    if len(element.findall("list")) > 1:
        raise UnsupportedError("<allEqual> on several lists is not supported")
    parts = named_parts(element, "list", "except")
    yield kinds.AllEqual(origin, terms.scope(parts["list"]), _excepted(terms, parts))


def _clause(terms: Terms, element: Element, origin: Origin) -> Constraints:
    yield kinds.Clause(origin, terms.several(named_parts(element, "list")["list"]))


def _ordered(terms: Terms, element: Element, origin: Origin) -> Constraints:
    parts = named_parts(element, "list operator", "lengths")
    items = terms.scope(parts["list"])
    lengths = terms.exactly(len(items) - 1, parts["lengths"]) if "lengths" in parts else (0,) * (len(items) - 1)
    yield kinds.Ordered(origin, items, lengths, _operator(parts["operator"]))


def _lex(terms: Terms, element: Element, origin: Origin) -> Constraints:
    parts = listed_parts(element, "list matrix operator")
    lists, operators = [p for p in parts if p.tag != "operator"], [p for p in parts if p.tag == "operator"]
    tags = [part.tag for part in lists]
    if len(operators) != 1 or ("matrix" in tags and len(tags) > 1):
        raise InputError("<lex> needs an <operator>, and either one <matrix> or any number of <list>")
    operator = _operator(operators[0])
    if not lists:
        return
    if tags == ["matrix"]:
        rows = _rows(terms, lists[0])
        sequences = [rows, list(zip(*rows, strict=True))]
    else:
        first = terms.scope(lists[0])
        sequences = [[first, *(terms.exactly(len(first), part) for part in lists[1:])]]
    for vectors in sequences:
        yield kinds.Lex(origin, _flat(vectors), len(vectors[0]), operator)


def _precedence(terms: Terms, element: Element, origin: Origin) -> Constraints:
    parts = named_parts(element, "list", "values", values=("covered",))
    items = terms.scope(parts["list"])
    union = terms.union_of(items)
    if "values" not in parts:
        if union is None:
            raise UnsupportedError("<precedence> on expressions is not supported without <values>")
        terms.count_items(len(union))
        yield kinds.Precedence(origin, items, tuple(union.tolist()), is_covered=False)
        return
    ranges = terms.constant_ranges(text := text_of(parts["values"]))
    if size_of_ranges(merged(ranges)) < size_of_ranges(ranges):
        raise InputError("<precedence> lists a value twice")
    if union is None:
        values = terms.constants(text)
    else:
        # A list of n terms can reach only the first n values. The others are forbidden, if a term has them at all.
        first = islice((value for low, high in ranges for value in range(low, high + 1)), len(items) + 1)
        values = tuple(dict.fromkeys([*first, *values_within(union, ranges)]))
        terms.count_items(len(values))
    yield kinds.Precedence(origin, items, values, truth_of(parts["values"], "covered"))


def _extremum(terms: Terms, element: Element, origin: Origin) -> Constraints:
    parts = named_parts(element, "list condition")
    yield kinds.Extremum(origin, terms.scope(parts["list"]), element.tag[:3], terms.condition(parts["condition"]))


def _extremum_index(terms: Terms, element: Element, origin: Origin) -> Constraints:
    parts = named_parts(element, "list condition")
    if (rank := element.get("rank", "any").strip()) not in ("any", "first", "last"):
        raise InputError(f"rank={quoted(rank)} is not any, first or last")
    items, condition = terms.scope(parts["list"]), terms.condition(parts["condition"])
    yield kinds.ExtremumIndex(origin, items, element.tag[:3], rank, condition)


def _channel(terms: Terms, element: Element, origin: Origin) -> Constraints:
    parts = listed_parts(element, "list value", list=_START) if len(element) else [element]
    tags = [part.tag for part in parts]
    if tags not in (["channel"], ["list"], ["list", "list"], ["list", "value"]):
        raise InputError("<channel> needs one <list>, two, or a <list> and then a <value>")
    items, start = terms.scope(parts[0]), start_of(parts[0])
    if tags[-1] == "value":
        yield kinds.ChannelValue(origin, items, start, terms.one(parts[1]))
    else:
        yield kinds.Channel(origin, items, start, terms.scope(parts[-1]), start_of(parts[-1]))


def _circuit(terms: Terms, element: Element, origin: Origin) -> Constraints:
    parts = named_parts(element, "list", "size", list=_START)
    start = start_of(parts["list"]) or start_of(element)  # pycsp3 writes it on the constraint
    size = Condition("eq", terms.one(parts["size"])) if "size" in parts else Condition("ge", 2)
    yield kinds.Circuit(origin, terms.scope(parts["list"]), start, size)


def _no_overlap(terms: Terms, element: Element, origin: Origin) -> Constraints:
    parts = named_parts(element, "origins lengths")
    if any(text_of(part).lstrip().startswith("(") for part in parts.values()):
        origins, lengths = _rows(terms, parts["origins"]), _rows(terms, parts["lengths"])
    else:
        origins = [(term,) for term in terms.scope(parts["origins"])]
        lengths = [(term,) for term in terms.scope(parts["lengths"])]
    if list(map(len, origins)) != list(map(len, lengths)):
        raise InputError("the <origins> and the <lengths> of <noOverlap> differ in shape")
    ignores_zero = truth_of(element, "zeroIgnored", "true")
    yield kinds.NoOverlap(origin, _flat(origins), _flat(lengths), len(origins[0]), ignores_zero)


def _cumulative(terms: Terms, element: Element, origin: Origin) -> Constraints:
    parts = named_parts(element, "origins lengths heights condition", "ends")
    origins = terms.scope(parts["origins"])
    lengths, heights, ends = (
        terms.exactly(len(origins), parts[tag]) if tag in parts else () for tag in ("lengths", "heights", "ends")
    )
    yield kinds.Cumulative(origin, origins, lengths, heights, ends, terms.condition(parts["condition"]))


def _bin_packing(terms: Terms, element: Element, origin: Origin) -> Constraints:
    forms = "condition conditions limits loads"
    parts = named_parts(element, "list sizes", forms, conditions=_START)
    items, rule = terms.scope(parts["list"]), one_of(parts, forms, "binPacking")
    if rule.tag in ("limits", "loads"):
        conditions = tuple(Condition("le" if rule.tag == "limits" else "eq", term) for term in terms.scope(rule))
    else:
        conditions = (terms.condition(rule),) if rule.tag == "condition" else terms.conditions(rule)
    start = None if rule.tag == "condition" else start_of(rule)
    yield kinds.BinPacking(origin, items, _integers(terms, len(items), parts["sizes"]), conditions, start)


def _knapsack(terms: Terms, element: Element, origin: Origin) -> Constraints:
    parts = listed_parts(element, tags := "list weights limit profits condition")
    if any(part.tag == "limit" for part in parts):  # an older form of the first condition
        named = named_parts(element, tags)
        parts = [named[tag] for tag in tags.split()]
    elif [part.tag for part in parts] != ["list", "weights", "condition", "profits", "condition"]:
        raise InputError("<knapsack> needs <list>, <weights>, <condition>, <profits> and <condition>, in that order")
    items, limit = terms.scope(parts[0]), parts[2]
    weights, profits = (_integers(terms, len(items), part) for part in parts[1::2])
    is_bare = limit.tag == "limit" and not text_of(limit).lstrip().startswith("(")
    weight = Condition("le", terms.one(limit)) if is_bare else terms.condition(limit)
    yield kinds.Knapsack(origin, items, weights, weight, profits, terms.condition(parts[4]))


def _flow(terms: Terms, element: Element, origin: Origin) -> Constraints:
    """A sum for each node, whose balance is what leaves it less what enters it, and a sum for the cost."""
    parts = named_parts(element, "list balance arcs", "weights condition")
    flows, balances = terms.scope(parts["list"]), terms.scope(parts["balance"])
    with At(parts["arcs"]):
        arcs = [list(map(numbers.integer, ends)) for ends in bracketed_words(text_of(parts["arcs"]), 2)]
    if len(arcs) != len(flows):
        raise InputError(f"<flow> has {len(flows)} terms but {len(arcs)} arcs")
    first, last = min(map(min, arcs)), max(map(max, arcs))
    if last - first + 1 != len(balances):
        raise InputError(f"<flow> has the nodes {first} to {last} but {len(balances)} values in <balance>")
    if ("weights" in parts) != ("condition" in parts):
        raise InputError("<flow> needs both <weights> and <condition>, or neither")
    signed: list[list[tuple[Term, int]]] = [[] for _ in balances]
    for flow, (tail, head) in zip(flows, arcs, strict=True):
        signed[tail - first].append((flow, 1))
        signed[head - first].append((flow, -1))
    for pairs, balance in zip(signed, balances, strict=True):
        yield Sum(origin, tuple(x for x, _ in pairs), tuple(sign for _, sign in pairs), Condition("eq", balance))
    if "weights" in parts:
        yield Sum(origin, flows, terms.exactly(len(flows), parts["weights"]), terms.condition(parts["condition"]))


READERS: dict[str, Callable[[Terms, Element, Origin], Constraints]] = {
    "count": _count,
    "nValues": _n_values,
    "cardinality": _cardinality,
    "allEqual": _all_equal,
    "clause": _clause,
    "ordered": _ordered,
    "lex": _lex,
    "precedence": _precedence,
    "minimum": _extremum,
    "maximum": _extremum,
    "minimumArg": _extremum_index,
    "maximumArg": _extremum_index,
    "channel": _channel,
    "circuit": _circuit,
    "noOverlap": _no_overlap,
    "cumulative": _cumulative,
    "binPacking": _bin_packing,
    "knapsack": _knapsack,
    "flow": _flow,
}
ATTRIBUTES = {
    "circuit": _START,
    "element": ("reifiedBy",),
    "noOverlap": ("zeroIgnored",),
    "minimumArg": ("rank",),
    "maximumArg": ("rank",),
}
