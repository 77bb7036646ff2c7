"""The global constraints of XCSP 2.1."""

import re
from collections.abc import Callable
from typing import cast

from csprun.errors import InputError, UnsupportedError, quoted
from csprun.model import constraints as kinds
from csprun.model.globals import Cumulative
from csprun.model.terms import Term, apply
from csprun.xcsp.document import Element

_TOKEN = re.compile(r"[\[\]{}]|[^\s\[\]{}]+")
_RELATIONS = ("eq", "ne", "ge", "gt", "le", "lt")
_FORMS = {
    # In an outline, t is a variable or an integer, r a relational operator, and n is <nil/>.
    "alldifferent": (r"\[t*\]|t*", "[ x y z ]"),
    "weightedsum": (r"\[(\{tt\})*\]rt", "[ { 2 x } { -3 y } ] <gt/> 12"),
    "element": (r"t\[t+\]t", "index [ x y 7 ] value"),
    "cumulative": (r"\[(\{(ttt|ntt|tnt|ttn)t\})+\]t", "[ { origin length end height } { x 2 <nil/> 1 } ] limit"),
}


def _tokens(parameters: Element) -> list[str]:
    """A relational operator is a child element; it becomes a token such as `<gt`."""
    tokens = _TOKEN.findall(parameters.text or "")
    for child in parameters:
        if not isinstance(child.tag, str):
            raise InputError(f"the entity {quoted(child.text)} is never resolved")
        if child.tag not in (*_RELATIONS, "nil"):
            raise UnsupportedError(f"<{child.tag}> among the parameters is not supported", child.sourceline)
        tokens += [f"<{child.tag}", *_TOKEN.findall(child.tail or "")]
    if keys := [token for token in tokens if token[0] == "/"]:
        raise UnsupportedError(f"dictionaries with keys, such as {quoted(keys[0])}, are not supported")
    return tokens


def _role(token: str) -> str:
    if token[0] == "<":
        return "n" if token == "<nil" else "r"
    return token if token in "[]{}" else "t"


def _cumulative(origin: kinds.Origin, cells: list[Term | None], limit: Term) -> Cumulative:
    """Of a task's origin, length and end, one may be omitted, and is then derived from the others."""
    tasks = []
    for k in range(0, len(cells), 4):
        start, length, end, height = cast(list[Term], cells[k : k + 4])
        start = apply("sub", end, length) if start is None else start
        length = apply("sub", end, start) if length is None else length
        tasks.append((start, length, height, apply("add", start, length) if end is None else end))
    starts, lengths, heights, ends = zip(*tasks, strict=True)
    has_ends = any(end is not None for end in cells[2::4])
    return Cumulative(origin, starts, lengths, heights, ends if has_ends else (), kinds.Condition("le", limit))


def read_global(
    origin: kinds.Origin, scope: tuple[Term, ...], parameters: Element | None, term: Callable[[str], Term]
) -> kinds.Constraint:
    name = origin.kind.lower()
    if name not in _FORMS:
        raise UnsupportedError(f"the global constraint {quoted(origin.kind)} is not supported")
    tokens = [] if parameters is None else _tokens(parameters)
    outline = "".join(map(_role, tokens))
    pattern, example = _FORMS[name]
    if not re.fullmatch(pattern, outline):
        raise InputError(f"the parameters of {origin.kind} must have the form {example}")
    terms = tuple(term(token) for token, role in zip(tokens, outline, strict=True) if role == "t")
    if name == "alldifferent":
        return kinds.AllDifferent(origin, terms if tokens else scope)
    if name == "cumulative":
        known = iter(terms)
        return _cumulative(
            origin, [next(known) if role == "t" else None for role in outline[:-1] if role in "tn"], terms[-1]
        )
    if name == "weightedsum":
        return kinds.Sum(origin, terms[1:-1:2], terms[:-1:2], kinds.Condition(tokens[-2][1:], terms[-1]))
    return kinds.Element(origin, terms[1:-1], terms[0], 1, kinds.Condition("eq", terms[-1]))
